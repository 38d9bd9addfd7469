import { type DocumentNode, GraphQLError, parse, validate } from 'graphql';
import { LRUCache } from 'lru-cache';
import type { Limits } from '../../foundation/settings.js';
import { schema } from '../schema.js';
import { checkLines, checkSize, checkText, tooLarge } from './query-size.js';

/** An error may print the whole value that it is about, so a query longer than this gets only its first. */
const LONG_QUERY = 64 * 1024;
const TOKEN_BYTES = 300;

/** Parses, limits and validates queries for every transport. */
export class Documents {
  // Bounded by length: a syntax tree is about a hundred times its text.
  readonly #parsed = new LRUCache<string, DocumentNode>({
    maxSize: 256 * 1024,
    maxEntrySize: 32 * 1024,
    sizeCalculation: (_, query) => query.length + 1,
  });
  readonly #valid = new WeakSet<DocumentNode>();

  constructor(private readonly limits: Limits) {}

  parse(query: string): DocumentNode {
    const known = this.#parsed.get(query);
    if (known) return known;
    const { queryTokens } = this.limits;
    checkLines(query, queryTokens);
    try {
      const document = parse(query, { maxTokens: queryTokens });
      checkText(document);
      checkSize(document, this.limits);
      this.#parsed.set(query, document);
      return document;
    } catch (error) {
      if (error instanceof RangeError) throw tooLarge('is nested too deeply to parse. Send large values as variables');
      if (error instanceof GraphQLError && error.message.includes(`${queryTokens} tokens`)) {
        throw tooLarge(
          `has more than ${queryTokens} tokens (AUDITLINE_MAX_QUERY_TOKENS). Send large values as variables`,
        );
      }
      throw error;
    }
  }

  /** A query that has been parsed and found valid before. */
  known(query: string): DocumentNode | undefined {
    const document = this.#parsed.get(query);
    return document && this.#valid.has(document) ? document : undefined;
  }

  validate(document: DocumentNode): readonly GraphQLError[] {
    if (this.#valid.has(document)) return [];
    const errors = validate(schema, document, undefined, { maxErrors: (document.loc?.end ?? 0) > LONG_QUERY ? 1 : 20 });
    if (errors.length === 0) this.#valid.add(document);
    return errors;
  }
}

/** An estimate of the bytes that a syntax tree takes. */
export function memoryOf(document: DocumentNode): number {
  let bytes = document.loc?.end ?? 0;
  for (let token = document.loc?.startToken ?? null; token; token = token.next) bytes += TOKEN_BYTES;
  return bytes;
}
