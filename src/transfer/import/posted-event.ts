import { isRecord } from '../../catalog/json.js';
import { parseTime } from '../../catalog/time.js';
import { isGiven } from '../../ingest/fields.js';
import { Columns } from './columns.js';
import { parseMapping } from './mapping.js';
import { readEvent } from './row-event.js';

const OPTIONS = { mapping: parseMapping({}), readTime: (value: unknown) => parseTime(value, 'created'), lenient: true };
/** A fault in one of these is the sender's to hear of, so the recorder gets them as they are. */
const STRICT = ['id', 'action', 'created', 'projectId', 'userId'] as const;
const NAMES_TOLD = 100;

/**
 * Reads a posted body as a row of a file is read, but a key that it cannot use never gets the event refused: it goes
 * into `data`, and its name into `keptInData`.
 */
export function readPostedEvent(
  body: unknown,
  platformId: string | undefined,
  inferEnvelope: boolean,
  keptInData: Set<string>,
): unknown {
  if (!isRecord(body)) return body;
  const columns = new Columns({ names: Object.keys(body), values: Object.values(body) });
  const { event, kept } = readEvent(columns, { ...OPTIONS, inferEnvelope });
  for (const { name } of kept) if (keptInData.size < NAMES_TOLD) keptInData.add(name.slice(0, 255));
  for (const field of STRICT) if (isGiven(body[field])) event[field] = body[field];
  // The body's platform is the sender's own id, which need not be ours.
  return { ...event, platformId: platformId ?? body.platformId };
}
