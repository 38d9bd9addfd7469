import { setTimeout as sleep } from 'node:timers/promises';
import { AuditlineError } from '../foundation/errors.js';
import { type Route, sendJson } from './exchange.js';

const READY_MS = 2000;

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
      const answer = services.core.database.sql.query('SELECT 1').catch(() => undefined);
      if (!(await Promise.race([answer, sleep(READY_MS, undefined, { ref: false })]))) {
        throw new AuditlineError('UNAVAILABLE', 'The database does not answer.');
      }
      sendJson(response, 200, { status: 'ok' });
    },
  },
  {
    path: '/metrics',
    methods: ['GET'],
    async handle({ response, caller, services: { core } }) {
      await core.access.identify(caller, 'operate');
      const text = await core.metrics.registry.metrics();
      response.writeHead(200, { 'content-type': core.metrics.registry.contentType }).end(text);
    },
  },
];
