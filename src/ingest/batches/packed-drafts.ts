// Drafts on their way between threads. Objects and buffers are slow to send, so each draft goes as a list of scalars.
import type { BareDraft, Draft } from '../../log/appending/draft.js';

export interface PackedDrafts {
  /** The keys of each draft's content. */
  keys: string[];
  values: unknown[];
  salts: Uint8Array;
}

export function packDrafts(drafts: readonly Draft[]): PackedDrafts {
  const keys = Object.keys(drafts[0]?.content ?? {}).filter((key) => key !== 'data' && key !== 'created');
  const values: unknown[] = [];
  for (const { content, dataText, search, size, digest } of drafts) {
    values.push(content.created.getTime(), dataText, search, size, digest);
    for (const key of keys) values.push(content[key as keyof typeof content]);
  }
  // A copy, since a pooled buffer would be sent with all its pool.
  return { keys, values, salts: new Uint8Array(Buffer.concat(drafts.map(({ salt }) => salt))) };
}

export function unpackDrafts({ keys, values, salts }: PackedDrafts): BareDraft[] {
  const width = keys.length + 5;
  const count = values.length / width;
  const saltBytes = salts.length / count;
  // Copies of it share one layout. An object that is given this many keys one by one becomes a hash table.
  const blank = Object.fromEntries(['created', ...keys].map((key): [string, unknown] => [key, null]));
  return Array.from({ length: count }, (_, index) => {
    let at = index * width;
    const content = { ...blank, created: new Date(values[at++] as number) } as Record<string, unknown>;
    const draft = {
      content,
      dataText: values[at++],
      search: values[at++],
      size: values[at++],
      digest: values[at++],
      salt: Buffer.from(salts.buffer, salts.byteOffset + index * saltBytes, saltBytes),
    };
    for (const key of keys) {
      const value = values[at++];
      if (value !== null) content[key] = value;
    }
    return draft as unknown as BareDraft;
  });
}
