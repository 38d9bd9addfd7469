import { once } from 'node:events';
import { Command } from 'commander';
import { secretsFile } from '../foundation/secrets.js';
import type { Settings } from '../foundation/settings.js';
import { createDefaultPlatform, DEFAULT_PLATFORM } from '../wiring/first-start.js';
import type { Services } from '../wiring/services.js';
import { commandCaller, commandSettings, watchInterruption } from './environment.js';

export function serveCommand(): Command {
  return new Command('serve').description('run the service until SIGTERM or Ctrl-C').action(serve);
}

async function serve(): Promise<void> {
  const settings = commandSettings();
  const interruption = watchInterruption();
  const interrupted = once(interruption.signal, 'abort');
  const [{ openRuntime }, { listen }, { collectDefaultMetrics }] = await Promise.all([
    import('../wiring/runtime.js'),
    import('../http/server.js'),
    import('prom-client'),
  ]);

  const runtime = await openRuntime(settings, 'serve');
  const { logger, metrics } = runtime.core;
  try {
    collectDefaultMetrics({ register: metrics.registry });
    // Before the keys are made: a taken port must not use up the one start that shows them.
    const listener = await listen({ ...runtime.core, services: runtime.services });
    try {
      const isFirst = await createDefaultPlatform(runtime, commandCaller());
      console.log(
        `Auditline is listening on ${listener.url}\n${isFirst ? await welcome(runtime.services, settings, listener.url) : ''}`.trimEnd(),
      );
      await interrupted;
      logger.info('shutting down');
    } finally {
      await listener.close();
    }
  } finally {
    await runtime.close();
    interruption.stop();
  }
}

async function welcome({ apiKeys }: Services, settings: Settings, url: string): Promise<string> {
  const caller = commandCaller(DEFAULT_PLATFORM);
  const write = await apiKeys.create(caller, { name: 'First write key', scopes: ['WRITE'] });
  const admin = await apiKeys.create(caller, { name: 'First admin key', scopes: ['ADMIN'] });
  const operator = settings.secrets.operatorToken ? 'AUDITLINE_OPERATOR_TOKEN' : secretsFile(settings);
  const query =
    'mutation { recordEvent(input: {action: "user.signed.in", userEmail: "ada@example.com"}) { event { ... on AuditEvent { sequence summary } } } }';
  return `
Created the platform "${DEFAULT_PLATFORM}". Its keys are shown only now:

  Write key   ${write.secret}
  Admin key   ${admin.secret}

The operator token is in ${operator}.

Record an event:

  curl ${url}/graphql -H 'Authorization: Bearer ${write.secret}' -H 'Content-Type: application/json' -d '${JSON.stringify({ query })}'

See it:

  Viewer      ${url}/#token=${admin.secret}
  GraphiQL    ${url}/graphql
`;
}
