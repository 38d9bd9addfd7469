import { stringify } from 'csv-stringify/sync';
import { eventLine, purgedLine } from '../log/event-line.js';
import { type EventRecord, toRecord } from '../log/event-record.js';
import type { StoredEvent } from '../log/stored-event.js';
import type { LogEntry } from './log-entries.js';
import { escapeCell, jsonCell } from './spreadsheet-text.js';

interface Layout {
  platformId: string;
  /** Whether an event of the log may have an envelope's fields. */
  hasEnvelope: boolean;
}

export interface ExportFormat {
  contentType: string;
  /** Whether an unfiltered export holds the places of purged events. */
  keepsPurged: boolean;
  header(layout: Layout): string;
  lines(entries: readonly LogEntry[], layout: Layout): string;
}

/** What a person reads first comes first. Programs count these columns and take `data` for the last, so they never change. */
const TEXT_COLUMNS = [
  'id',
  'created',
  'action',
  'status',
  'summary',
  'userId',
  'userEmail',
  'userName',
  'ip',
  'userAgent',
  'projectId',
  'projectDisplayName',
  'resourceType',
  'resourceId',
  'resourceName',
  'description',
  'platformId',
  'sequence',
  'received',
  'recordedBy',
  'recordedByName',
  'imported',
  'erased',
] as const satisfies (keyof EventRecord)[];

/** Only for a log that uses them, followed by `targets`. */
const AFTER_DATA = ['actorType', 'impersonatorId', 'impersonatorEmail', 'impersonatorName', 'requestId'] as const;

function csvLines(rows: string[][]): string {
  // Without these quotes, a reader may trim the text or split it at a line break that is not CRLF.
  return stringify(rows, { record_delimiter: 'windows', quoted_match: /[\r\n\t;]|^\s|\s$/ });
}

function csvRow(event: StoredEvent, { hasEnvelope }: Layout): string[] {
  const record = toRecord(event);
  const cells = TEXT_COLUMNS.map((column) => {
    const value = record[column] ?? '';
    return typeof value === 'string' ? escapeCell(value) : String(value);
  });
  cells.push(jsonCell(record.data));
  if (!hasEnvelope) return cells;
  for (const column of AFTER_DATA) cells.push(event[column] === null ? '' : escapeCell(event[column]));
  cells.push(record.targets?.length ? jsonCell(record.targets.map((target) => ({ ...target }))) : '');
  return cells;
}

export const EXPORT_FORMATS = {
  csv: {
    contentType: 'text/csv; charset=utf-8',
    keepsPurged: false,
    // Without the byte order mark, Excel reads the file in the machine's code page.
    header: ({ hasEnvelope }) =>
      `\ufeff${csvLines([[...TEXT_COLUMNS, 'data', ...(hasEnvelope ? [...AFTER_DATA, 'targets'] : [])]])}`,
    lines: (entries, layout) => csvLines(entries.flatMap((entry) => ('id' in entry ? [csvRow(entry, layout)] : []))),
  },
  ndjson: {
    contentType: 'application/x-ndjson',
    keepsPurged: true,
    header: () => '',
    lines: (entries, { platformId }) =>
      entries.map((entry) => ('id' in entry ? eventLine(entry) : purgedLine(platformId, entry))).join(''),
  },
} satisfies Record<string, ExportFormat>;

export type FormatName = keyof typeof EXPORT_FORMATS;

export function isFormatName(name: string): name is FormatName {
  return Object.hasOwn(EXPORT_FORMATS, name);
}
