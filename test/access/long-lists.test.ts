import { expect, test, vi } from 'vitest';
import { Budget } from '../../src/access/budget.js';
import { refusal } from '../support/api.js';
import { useService } from '../support/service.js';
import { eventually, TRANSPORTS } from '../support/subscribers.js';
import { createSession } from './new-session.js';

const service = useService({ AUDITLINE_MAX_RESPONSE_BYTES: '1000000' });
const projects = (length: number) => Array.from({ length: 1000 }, (_, at) => `${at}`.padEnd(length, 'x'));

test("a session's many projects are read once on its platform's share, and count in its subscriptions", async () => {
  const { admin, id } = await service.tenant();
  await expect(createSession(admin, { projectIds: projects(70) })).rejects.toMatchObject(
    refusal('LIMIT_EXCEEDED', 'projectIds is larger'),
  );
  const projectIds = projects(64);
  const session = await createSession(admin, { projectIds });
  const shares = vi.spyOn(service.core.database, 'of');
  for (const _ of [1, 2])
    expect(await session.request('{ viewer { projectIds } }')).toEqual({ viewer: { projectIds } });
  expect(shares.mock.calls.filter(([, lane]) => lane === 'lookups')).toEqual([[id, 'lookups']]);
  shares.mockRestore();

  const retained = vi.spyOn(Budget.prototype, 'retain');
  const subscriber = TRANSPORTS.WebSocket(session, 'subscription { auditEventCreated { __typename } }');
  await eventually(() => Math.max(...retained.mock.calls.flat())).toBeGreaterThan(128_000);
  subscriber.stop();
  retained.mockRestore();

  await admin.request('mutation { revokeViewerSessions(userId: "ada") }');
  await expect(session.request('{ viewer { id } }')).rejects.toMatchObject(refusal('UNAUTHENTICATED'));
});
