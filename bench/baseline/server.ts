import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { PrismaPg } from '@prisma/adapter-pg';
import { useServer } from 'graphql-ws/use/ws';
import { createYoga } from 'graphql-yoga';
import { WebSocketServer } from 'ws';
import { readSettings } from '../../src/foundation/settings.js';
import { openRuntime } from '../../src/wiring/runtime.js';
import { PrismaClient } from './generated/client.js';
import { type Context, schema } from './schema.js';

const settings = readSettings(process.env);
// Only for the same credential check as the service's.
const { core } = await openRuntime(settings, 'command');
const prisma = new PrismaClient({
  adapter: new PrismaPg({ connectionString: settings.databaseUrl, max: settings.poolSize }),
});

function contextFor(authorization: string | undefined): Context {
  return {
    prisma,
    async authorize() {
      const { platformId } = await core.authenticator.authenticate({ authorization });
      const platform = await prisma.platform.findUnique({ where: { id: platformId ?? '' } });
      if (!platform?.auditLogEnabled) throw new Error('The plan does not include the audit log.');
      return platform.id;
    },
  };
}

const server = createServer(
  { keepAliveTimeout: 75_000 },
  createYoga({ schema, context: ({ request }) => contextFor(request.headers.get('authorization') ?? undefined) }),
);
useServer(
  { schema, context: ({ connectionParams }) => contextFor(String(connectionParams?.authorization)) },
  new WebSocketServer({ server, path: '/graphql' }),
);
server.listen(0, '127.0.0.1', () =>
  console.log(`listening on http://127.0.0.1:${(server.address() as AddressInfo).port}`),
);
