import { type DocumentNode, GraphQLError, parse, validate } from 'graphql';
import { LRUCache } from 'lru-cache';
import type { Limits } from '../../foundation/settings.js';
import { schema } from '../schema.js';
import { checkSize, tooLarge } from './query-size.js';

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
    try {
      const document = parse(query, { maxTokens: queryTokens });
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
    const errors = validate(schema, document, undefined, { maxErrors: 20 });
    if (errors.length === 0) this.#valid.add(document);
    return errors;
  }
}
