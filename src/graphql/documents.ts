import {
  type DefinitionNode,
  type DocumentNode,
  type FragmentDefinitionNode,
  GraphQLError,
  Kind,
  parse,
  type SelectionSetNode,
  validate,
} from 'graphql';
import { LRUCache } from 'lru-cache';
import { AuditlineError } from '../errors.js';
import type { Limits } from '../settings.js';
import { schema } from './schema.js';

interface Measure {
  depth: number;
  cost: number;
  aliases: number;
}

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

  validate(document: DocumentNode): readonly GraphQLError[] {
    if (this.#valid.has(document)) return [];
    const errors = validate(schema, document, undefined, { maxErrors: 20 });
    if (errors.length === 0) this.#valid.add(document);
    return errors;
  }
}

/**
 * Runs before validation, whose time grows with the square of the number of selections. So the cost counts every
 * selection once per use of its fragment, and covers the definitions that no operation uses too.
 */
function checkSize(document: DocumentNode, limits: Limits): void {
  const isFragment = (node: DefinitionNode): node is FragmentDefinitionNode => node.kind === Kind.FRAGMENT_DEFINITION;
  const fragments = new Map(document.definitions.filter(isFragment).map((node) => [node.name.value, node]));
  const measured = new Map<SelectionSetNode, Measure>();

  function measure(set: SelectionSetNode | undefined): Measure {
    const known = set && measured.get(set);
    if (known) return known;
    const total = { depth: 0, cost: 0, aliases: 0 };
    if (!set) return total;
    // Stored while still empty, so that a cycle ends here. Validation reports it.
    measured.set(set, { ...total });
    for (const node of set.selections) {
      const isField = node.kind === Kind.FIELD;
      const inner = measure((node.kind === Kind.FRAGMENT_SPREAD ? fragments.get(node.name.value) : node)?.selectionSet);
      total.depth = Math.max(total.depth, inner.depth + (isField ? 1 : 0));
      total.cost += inner.cost + 1;
      total.aliases += inner.aliases + (isField && node.alias ? 1 : 0);
    }
    measured.set(set, total);
    return total;
  }

  const operationsFirst = document.definitions.toSorted((a, b) => Number(isFragment(a)) - Number(isFragment(b)));
  let cost = 0;
  for (const definition of operationsFirst) {
    if (!('selectionSet' in definition) || measured.has(definition.selectionSet)) continue;
    const { depth, aliases, ...own } = measure(definition.selectionSet);
    cost += own.cost;
    if (depth > limits.queryDepth)
      throw tooLarge(`is more than ${limits.queryDepth} fields deep (AUDITLINE_MAX_QUERY_DEPTH)`);
    if (aliases > limits.queryAliases)
      throw tooLarge(`has more than ${limits.queryAliases} aliases (AUDITLINE_MAX_QUERY_ALIASES)`);
    if (cost > limits.queryCost)
      throw tooLarge(`has more than ${limits.queryCost} selections (AUDITLINE_MAX_QUERY_COST)`);
  }
}

function tooLarge(problem: string): GraphQLError {
  const originalError = new AuditlineError('LIMIT_EXCEEDED', `The query ${problem}.`);
  return new GraphQLError(originalError.message, { originalError });
}
