// The files of a log's copy in a bucket, under PREFIX/PLATFORM/LOG_ID. People keep them for years: never change these.
//
// A name ends in a hash of the content, so no file replaces a different one. A batch that grew before its retry, or
// that was replayed after an erasure, overlaps the earlier file instead.

import { createHash, type Hash } from 'node:crypto';

export const COPY_FILES = {
  /** Lines of an NDJSON export. The numbers are the first and the last sequence. */
  events: /^(\d{16})-(\d{16})-[0-9a-f]{16}\.ndjson\.gz$/,
  /** A signed note. The number is its size. */
  checkpoint: /^(\d{16})-[0-9a-f]{16}\.checkpoint$/,
  /** The tree's right edge at that size, in base64. With it, a copy can be verified from the next sequence on. */
  frontier: /^(\d{16})-[0-9a-f]{16}\.frontier$/,
};

const SUFFIXES = { events: 'ndjson.gz', checkpoint: 'checkpoint', frontier: 'frontier' };

export function copyFileName(type: keyof typeof COPY_FILES, numbers: number[], content: string): string {
  const padded = numbers.map((number) => String(number).padStart(16, '0'));
  return `${padded.join('-')}${markOf(contentHash().update(content))}${SUFFIXES[type]}`;
}

export function contentHash(): Hash {
  return createHash('sha256');
}

/** What a file's name holds of its content. */
export function markOf(content: Hash): string {
  return `-${content.digest('hex').slice(0, 16)}.`;
}
