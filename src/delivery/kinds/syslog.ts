import { once } from 'node:events';
import type { Socket } from 'node:net';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { badInput } from '../../foundation/errors.js';
import type { EventRecord } from '../../log/event-record.js';
import { hostOf } from '../address-rule.js';
import { checkHost } from '../destination-input.js';
import { Calls } from '../dial.js';
import { DeliveryError } from '../outcome.js';
import { fittedRecord } from './fitted-record.js';
import type { Kind } from './kind.js';

/** By default rsyslog takes 8,096 bytes, and makes further records of the rest. Every receiver must take 2,048. */
const RECORD_BYTES = { usual: 8000, least: 2048, most: 16 * 1024 * 1024 };
const LOG_AUDIT = 13;
const [WARNING, INFORMATIONAL] = [4, 6];
const SETTLE_MS = 100;

export const syslog: Kind = {
  description: 'One RFC 5424 record per event, to tcp://HOST:PORT or tls://HOST:PORT.',
  batchEvents: 5000,
  interval: { defaultSeconds: 1, maxSeconds: 60 },
  token: 'none',

  address(text, settings) {
    const [, scheme = '', authority = '', query = ''] =
      /^(tcp|tls):\/\/([^/?#@\\]+)\/?(\?.*)?$/i.exec(text.trim()) ?? [];
    // Only for a web scheme does URL put a host into its one spelling, which the address rule needs.
    const web = URL.canParse(`http://${authority}`) ? new URL(`http://${authority}`) : undefined;
    const port = Number(/:(\d+)$/.exec(authority)?.[1] ?? (scheme.toLowerCase() === 'tls' ? 6514 : 514));
    if (!web || port === 0) throw badInput('url must be tcp://HOST:PORT or tls://HOST:PORT.');
    checkHost(web, settings);
    const { least, most } = RECORD_BYTES;
    const maxBytes = Number(/^\?maxBytes=(\d+)$/.exec(query)?.[1]);
    if (query && !(maxBytes >= least && maxBytes <= most)) {
      throw badInput(`url: the only option is maxBytes, from ${least} to ${most}.`);
    }
    return { url: `${scheme.toLowerCase()}://${web.hostname}:${port}${query}` };
  },

  open({ url, certificateSha256, platformId }, { settings }) {
    const secure = url.protocol === 'tls:';
    const peer = { host: hostOf(url), port: Number(url.port), secure, certificateSha256, platformId };
    const maxBytes = Number(url.searchParams.get('maxBytes') ?? RECORD_BYTES.usual);
    const frame = (line: string) => (secure ? `${Buffer.byteLength(line)} ${line}` : `${line}\n`);
    const calls = new Calls(settings);
    return {
      async send(messages) {
        const text = messages.map(({ record }) => frame(lineOf(record, maxBytes))).join('');
        const dialled = performance.now();
        await calls.make(peer, (socket) => handOver(socket, text, performance.now() - dialled));
        return { problem: undefined };
      },
      close: () => calls.close(),
    };
  },
};

/**
 * Syslog acknowledges nothing, but a receiver closes its side once it has read to the end of ours. So each batch has
 * a connection of its own, and counts only if the receiver closes second. The pause lets a close that was already on
 * its way arrive first.
 */
async function handOver(socket: Socket, text: string, connectMs: number): Promise<void> {
  let isEnded = false;
  const ended = once(socket.resume(), 'end').then(() => {
    if (!isEnded) throw new DeliveryError('UNAVAILABLE', 'The receiver closed the connection before the batch ended.');
  });
  const written = new Promise((resolve, reject) => socket.write(text, (error) => (error ? reject : resolve)(error)));
  const paused = written.then(() => sleep(SETTLE_MS + Math.min(2 * connectMs, 1000)));
  // On a busy node the timer fires before a close that has long arrived is read.
  await Promise.race([ended, paused.then(() => nextTurn())]);
  isEnded = true;
  socket.end();
  await ended;
}

function lineOf(record: EventRecord, maxBytes: number): string {
  const priority = LOG_AUDIT * 8 + (record.status === 'SUCCESS' ? INFORMATIONAL : WARNING);
  // Outside these years rsyslog does not recognise the header at all.
  const time = record.created >= '1970' && record.created < '2100' ? record.created : record.received;
  const header = `<${priority}>1 ${time} ${field(record.platformId, 255)} auditline - ${field(record.action, 32)} - `;
  return header + fittedRecord(record, maxBytes - header.length);
}

function field(text: string, length: number): string {
  return text.length <= length && /^[!-~]+$/.test(text) ? text : '-';
}
