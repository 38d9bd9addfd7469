import type { Monitor } from '../monitoring/monitor.js';
import { type Route, sendJson } from './exchange.js';

/** Anyone may ask, so those who ask at once share a check. It runs on the connections that all platforms depend on. */
const checks = new WeakMap<Monitor, Promise<void>>();

function checkReady(monitor: Monitor): Promise<void> {
  const check = checks.get(monitor) ?? monitor.checkReady().finally(() => checks.delete(monitor));
  checks.set(monitor, check);
  return check;
}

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
      await checkReady(services.monitor);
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
