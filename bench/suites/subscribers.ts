import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import WebSocket from 'ws';
import { eventSource } from '../events.js';
import { alternate, type Target } from '../load.js';
import { figure, verdict } from '../report.js';
import type { Rig } from '../rig.js';
import { EVENT_FIELDS } from './pages.js';

const SUBSCRIBERS = 1000;
const EVENTS = 64;
const WRITERS = 8;
const next = eventSource(Date.now() + 1);

/** Each subscriber has a socket of its own. They count messages without parsing them, to leave the server the processor. */
async function connect(target: Target, count: number) {
  const sockets: WebSocket[] = [];
  let received = 0;
  while (sockets.length < count) {
    const socket = new WebSocket(`${target.url.replace('http', 'ws')}/graphql`, 'graphql-transport-ws', {
      skipUTF8Validation: true,
    });
    sockets.push(socket);
    await once(socket, 'open');
    socket.send(JSON.stringify({ type: 'connection_init', payload: target.headers }));
    await once(socket, 'message');
    socket.send(
      JSON.stringify({
        type: 'subscribe',
        id: '1',
        payload: { query: `subscription { auditEventCreated { ${EVENT_FIELDS} } }` },
      }),
    );
    socket.on('message', (message: Buffer) => {
      if (!message.includes('"data":{"auditEventCreated":{')) throw new Error(String(message));
      received++;
    });
  }
  // The protocol does not acknowledge a subscription.
  await sleep(count);

  return {
    /** Deliveries a second, from the first write until everyone has every event. */
    async rate(): Promise<number> {
      received = 0;
      const start = performance.now();
      await Promise.all(
        Array.from({ length: WRITERS }, async () => {
          for (let written = 0; written < EVENTS / WRITERS; written++) await target.record(next());
        }),
      );
      while (received < count * EVENTS) {
        if (performance.now() - start > 120_000) throw new Error(`Only ${received} deliveries arrived.`);
        await sleep(2);
      }
      return (received * 1000) / (performance.now() - start);
    },
    close() {
      for (const socket of sockets) socket.terminate();
    },
  };
}

export async function compareSubscribers(rig: Rig): Promise<void> {
  const tenant = await rig.tenant('live');
  const statementsFor = async (group: { rate(): Promise<number> }) => {
    const before = await rig.metric('sql_statements_total');
    await group.rate();
    return (await rig.metric('sql_statements_total')) - before;
  };
  const alone = await connect(tenant.ours, 1);
  const few = await statementsFor(alone);
  alone.close();

  const ours = await connect(tenant.ours, SUBSCRIBERS);
  const baseline = await connect(await rig.baselineFor(tenant), SUBSCRIBERS);
  const rate = await alternate({ ours: ours.rate, baseline: baseline.rate });
  const many = await statementsFor(ours);
  ours.close();
  baseline.close();
  verdict(
    rate.ours >= 3 * rate.baseline,
    `1,000 subscribers: ${figure(rate.ours)} deliveries/s, baseline ${figure(rate.baseline)}/s, ${figure(rate.ours / rate.baseline)} times (at least 3)`,
  );
  verdict(
    many <= 2 * few,
    `SQL statements for ${EVENTS} events, writes included and Prisma's not: ${few} with 1 subscriber, ${many} with 1,000`,
  );
}
