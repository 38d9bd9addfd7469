import { type Route, sendJson } from './exchange.js';

export const healthRoutes: Route[] = [
  {
    path: '/healthz',
    methods: ['GET', 'HEAD'],
    handle: ({ response }) => sendJson(response, 200, { status: 'ok' }),
  },
  {
    path: '/readyz',
    methods: ['GET', 'HEAD'],
    async handle({ response, services }) {
      await services.monitor.checkReady();
      sendJson(response, 200, { status: 'ok' });
    },
  },
  {
    path: '/metrics',
    methods: ['GET'],
    async handle({ response, caller, services }) {
      const { contentType, text } = await services.monitor.scrape(caller);
      response.writeHead(200, { 'content-type': contentType }).end(text);
    },
  },
];
