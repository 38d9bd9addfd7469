import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Dataset } from '../dataset.js';
import { eventSource } from '../events.js';
import { alternate, CLOSE_ROUNDS, runLoad, timed } from '../load.js';
import { figure, note, verdict } from '../report.js';
import type { Rig, Tenant } from '../rig.js';

const next = eventSource(Date.now() + 2);

export const FAILED_SIGN_INS = { filter: { action: ['user.signed.in'], status: ['FAILURE'] } };

/** A receiver on loopback, and a destination that points at it. Resolves to a function that removes both. */
export async function addDestination(
  { ours }: Tenant,
  input: object,
  receive: RequestListener,
): Promise<() => Promise<void>> {
  const server = createServer(receive);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const { createDestination } = await ours.query<{ createDestination: { id: string } }>(
    'mutation($input: CreateDestinationInput!) { createDestination(input: $input) { id } }',
    { input: { kind: 'WEBHOOK', name: 'bench', url, ...input } },
  );
  return async () => {
    await ours.query(`mutation { deleteDestination(id: "${createDestination.id}") }`);
    server.close().closeAllConnections();
  };
}

export async function measureDestinations(rig: Rig, { large }: Dataset): Promise<void> {
  const growth: number[] = [];
  const rate = async (receive?: RequestListener) => {
    await rig.settle();
    // From the start of the log, so that all of it is waiting for it.
    const remove = receive && (await addDestination(large, { afterSequence: 0 }, receive));
    const before = rig.service.memory('now');
    const { perSecond } = await runLoad({ clients: 64, seconds: 2 }, () => large.ours.record(next()));
    if (remove) growth.push(rig.service.memory('now') - before);
    await remove?.();
    return perSecond;
  };
  const rates = await alternate(
    {
      none: () => rate(),
      hangs: () => rate(() => {}),
      fails: () => rate((_, response) => response.writeHead(503).end()),
    },
    CLOSE_ROUNDS,
  );
  for (const kind of ['hangs', 'fails'] as const) {
    verdict(
      rates[kind] >= 0.9 * rates.none,
      `recording beside a destination that ${kind}: ${figure(rates[kind])}/s, without ${figure(rates.none)}/s (within 10%)`,
    );
  }
  const most = Math.max(...growth);
  verdict(most < 30, `memory grew by at most ${figure(most)} MB over a round with the whole log waiting (under 30)`);

  for (const [kind, wanted] of [
    ['WEBHOOK', 3000],
    ['SPLUNK_HEC', 30_000],
  ] as const) {
    let received = 0;
    const ms = await timed(async () => {
      const token = kind === 'WEBHOOK' ? undefined : 'bench';
      const remove = await addDestination(large, { kind, token, afterSequence: 0 }, async (request, response) => {
        received +=
          Buffer.concat(await request.toArray())
            .toString()
            .split('"recordedByName"').length - 1;
        response.end('{"text":"Success","code":0}');
      });
      for (let tries = 0; received < wanted && tries < 3000; tries++) await sleep(10);
      await remove();
    });
    note(`${kind} catching up, to a receiver on loopback: ${figure((received * 1000) / ms)} events/s`);
  }
}
