import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import type { Sql } from '../../db/sql.js';
import { badInput } from '../../foundation/errors.js';
import { coverOf } from '../../integrity/tree.js';
import { eventLine, purgedLine } from '../../log/event-line.js';
import { readPurgedLeaves } from '../../log/removal/purged-leaves.js';
import type { StoredEvent } from '../../log/stored-event.js';
import { readSignedHead } from '../../log/tree/signed-head.js';
import { readTree } from '../../log/tree/tree-hashes.js';
import { Bucket } from '../bucket.js';
import { copyFileName } from '../copy-files.js';
import { checkHttpUrl } from '../destination-input.js';
import type { Attempt, Batch, Channel, ChannelParts, Kind, Message, Target } from './kind.js';

const FILE_LINES = 10_000;
const TEXT = 'text/plain; charset=utf-8';

export const s3: Kind = {
  description:
    'A verifiable copy of the log at https://HOST/BUCKET/PREFIX?region=REGION. The token is ACCESS_KEY_ID:SECRET.',
  batchEvents: FILE_LINES,
  interval: { defaultSeconds: 30, maxSeconds: 50 },
  isCopy: true,
  token: 'required',

  checkToken(token) {
    if (!/^[^:/,]+:./.test(token)) throw badInput('token must be ACCESS_KEY_ID:SECRET.');
  },

  address(text, settings) {
    const url = checkHttpUrl(text, settings);
    if (!/^\/[^/]/.test(url.pathname) || !/^(\?region=[\w-]+)?$/.test(url.search)) {
      throw badInput('url must be https://HOST/BUCKET/PREFIX?region=REGION. The prefix and the region are optional.');
    }
    return { url: url.href };
  },

  open: (target, parts) => new Copy(target, parts),
};

interface File {
  name: string;
  type: string;
  body: Buffer;
}

class Copy implements Channel {
  readonly #bucket: Bucket;
  readonly #sql: Sql;
  /** The log whose frontier this run has written. */
  #begun: string | undefined;

  constructor(
    private readonly target: Target,
    { database, settings }: ChannelParts,
  ) {
    this.#bucket = new Bucket(target, settings);
    this.#sql = database.of(target.platformId, 'background').sql;
  }

  async send(messages: Batch<Message>, after = 0): Promise<Attempt> {
    const { platformId } = this.target;
    const { logId } = await readSignedHead(this.#sql, platformId);
    let attempt: Attempt = { problem: undefined };
    // Once the origin is renewed, events go to another folder, and the old one may lack some that this covers.
    if (messages[0].checkpoint?.origin.endsWith(`/${logId}`) === false) return attempt;
    for await (const { name, type, body } of this.#files(messages, after, logId)) {
      attempt = await this.#bucket.put([platformId, logId, name], type, body);
      if (attempt.problem) break;
    }
    return attempt;
  }

  close(): void {
    this.#bucket.close();
  }

  async *#files(messages: Batch<Message>, after: number, logId: string): AsyncGenerator<File> {
    const [{ checkpoint, event, record }] = messages;
    if (checkpoint) return yield textFile('checkpoint', checkpoint.size, checkpoint.note);
    if (!event) return yield { name: 'test.json', type: 'application/json', body: Buffer.from(JSON.stringify(record)) };

    const events = messages.flatMap(({ event }) => event ?? []);
    if (!this.target.unfiltered) return yield await eventsFile(events.map(lineOf));
    // Also at 0, or a copy that has lost its first files would pass for one that started at a later frontier.
    if (this.#begun !== logId) yield textFile('frontier', after, await this.#frontierAt(after));
    this.#begun = logId;
    // Purged events keep their places, as in an export. There can be any number of them before one that is left.
    const last = events.at(-1)?.sequence ?? after;
    for (let start = after; start < last; start += FILE_LINES) {
      const end = Math.min(start + FILE_LINES, last);
      const lines = events.filter(({ sequence }) => sequence > start && sequence <= end).map(lineOf);
      if (lines.length < end - start) lines.push(...(await this.#purgedLines(start, end, lines)));
      if (lines.length > 0) yield await eventsFile(lines.sort((a, b) => a.sequence - b.sequence));
    }
  }

  async #purgedLines(after: number, through: number, known: Line[]): Promise<Line[]> {
    const { platformId } = this.target;
    const present = new Set(known.map(({ sequence }) => sequence));
    return (await readPurgedLeaves(this.#sql, platformId, after, through))
      .filter(({ sequence }) => !present.has(sequence))
      .map((leaf) => ({ sequence: leaf.sequence, text: purgedLine(platformId, leaf) }));
  }

  async #frontierAt(size: number): Promise<string> {
    const tree = await readTree(this.#sql, this.target.platformId, [[0, size]]);
    const peaks = coverOf([0, size], 0).map(({ level, index }) => {
      const peak = tree.hash([index * 2 ** level, (index + 1) * 2 ** level]);
      if (!peak) throw new Error(`The tree lacks hashes before sequence ${size}. Run "auditline verify".`);
      return peak;
    });
    return `${Buffer.concat(peaks).toString('base64')}\n`;
  }
}

interface Line {
  sequence: number;
  text: string;
}

function lineOf(event: StoredEvent): Line {
  return { sequence: event.sequence, text: eventLine(event) };
}

async function eventsFile(lines: Line[]): Promise<File> {
  const text = lines.map((line) => line.text).join('');
  const name = copyFileName('events', [lines[0]?.sequence ?? 0, lines.at(-1)?.sequence ?? 0], text);
  return { name, type: 'application/gzip', body: await promisify(gzip)(text) };
}

function textFile(type: 'checkpoint' | 'frontier', size: number, text: string): File {
  return { name: copyFileName(type, [size], text), type: TEXT, body: Buffer.from(text) };
}
