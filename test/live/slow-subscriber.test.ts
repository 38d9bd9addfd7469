import { once } from 'node:events';
import { request } from 'node:http';
import { createInterface } from 'node:readline';
import { expect, onTestFinished, test, vi } from 'vitest';
import WebSocket from 'ws';
import { SETUP_EVENTS } from '../support/api.js';
import { useService } from '../support/service.js';
import { eventually, overWebSocket } from '../support/subscribers.js';

const service = useService();
const query = (fields) =>
  `subscription { auditEventCreated(afterSequence: ${SETUP_EVENTS}) { ... on AuditEvent { ${fields} } } }`;
const EVENTS = 400;

/** Each subscribes without reading, and returns a function that starts to. */
const stalled = {
  async WebSocket(api, onResult) {
    const socket = new WebSocket(`${api.url.replace('http', 'ws')}/graphql`, 'graphql-transport-ws', {
      headers: api.headers,
    });
    onTestFinished(() => socket.terminate());
    await once(socket, 'open');
    socket.send(JSON.stringify({ type: 'connection_init' }));
    await once(socket, 'message');
    socket.send(JSON.stringify({ type: 'subscribe', id: '1', payload: { query: query('sequence data') } }));
    socket.on('message', (text) => onResult(JSON.parse(text).payload)).pause();
    return () => socket.resume();
  },
  async SSE(api, onResult) {
    const headers = { ...api.headers, accept: 'text/event-stream', 'content-type': 'application/json' };
    const sent = request(`${api.url}/graphql`, { method: 'POST', headers }).end(
      JSON.stringify({ query: query('sequence data') }),
    );
    const [response] = await once(sent, 'response');
    onTestFinished(() => void sent.destroy());
    return () =>
      createInterface(response)
        .on('line', (line) => line.startsWith('data: ') && onResult(JSON.parse(line.slice(6))))
        .on('error', () => {});
  },
};

test.each(Object.keys(stalled))(
  'nothing piles up for a subscriber that stops reading %s, and it catches up',
  async (name) => {
    const { write, read } = await service.tenant();
    // Counts the events that the transport has taken from the log for the first subscriber.
    const { subscriptions } = service.services;
    let taken = 0;
    const open = subscriptions.open.bind(subscriptions);
    const spy = vi.spyOn(subscriptions, 'open').mockImplementationOnce(async (...args) => {
      const events = await open(...args);
      const { next } = events;
      return Object.assign(events, { next: () => next().finally(() => taken++) });
    });
    onTestFinished(() => spy.mockRestore());

    const seen = [];
    const resume = await stalled[name](read, ({ data }) => seen.push(data.auditEventCreated.sequence));
    await eventually(() => spy.mock.calls.length).toBe(1);
    const attentive = overWebSocket(read, query('sequence'));
    const batch = Array.from({ length: 20 }, () => ({ action: 'a', data: { text: 'x'.repeat(100_000) } }));
    for (let count = 0; count < EVENTS; count += batch.length) await write.recordAll(batch);
    await eventually(() => attentive.received.length).toBe(EVENTS);
    // What the kernel's socket buffers hold, of 40 MB.
    expect(taken).toBeLessThan(EVENTS / 2);

    resume();
    await eventually(() => seen).toEqual(attentive.received.map((event) => event.sequence));
  },
);
