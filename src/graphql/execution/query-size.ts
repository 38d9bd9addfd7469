import {
  type DefinitionNode,
  type DirectiveNode,
  type DocumentNode,
  type FieldNode,
  type FragmentDefinitionNode,
  GraphQLError,
  Kind,
  type SelectionSetNode,
  TokenKind,
} from 'graphql';
import { AuditlineError } from '../../foundation/errors.js';
import type { Limits } from '../../foundation/settings.js';

interface Size {
  depth: number;
  cost: number;
  aliases: number;
}

export const NAME_LENGTH = 1000;
/** Comparing this many characters of arguments costs about as much as one selection. */
const CHARACTERS_PER_SELECTION = 200;

/**
 * Runs before validation, whose time grows with the square of the number of selections. So the cost counts every
 * selection, argument and variable, once per use of its fragment, and covers definitions that no operation uses.
 */
export function checkSize(document: DocumentNode, limits: Limits): void {
  const isFragment = (node: DefinitionNode): node is FragmentDefinitionNode => node.kind === Kind.FRAGMENT_DEFINITION;
  const fragments = new Map(document.definitions.filter(isFragment).map((node) => [node.name.value, node]));
  const measured = new Map<SelectionSetNode, Size>();
  const fieldCost = createFieldCost();

  function measure(set: SelectionSetNode | undefined): Size {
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
      total.cost += inner.cost + ownCost(node) + (isField ? fieldCost(node) : 0);
      total.aliases += inner.aliases + (isField && node.alias ? 1 : 0);
    }
    measured.set(set, total);
    return total;
  }

  let cost = 0;
  for (const definition of document.definitions.toSorted((a, b) => Number(isFragment(a)) - Number(isFragment(b)))) {
    if (!('selectionSet' in definition)) throw new GraphQLError('A query may hold only operations and fragments.');
    for (const node of [definition, ...(definition.variableDefinitions ?? [])]) cost += ownCost(node);
    const size = measured.has(definition.selectionSet) ? measure(undefined) : measure(definition.selectionSet);
    cost += size.cost;
    if (size.depth > limits.queryDepth)
      throw tooLarge(`is more than ${limits.queryDepth} fields deep (AUDITLINE_MAX_QUERY_DEPTH)`);
    if (size.aliases > limits.queryAliases)
      throw tooLarge(`has more than ${limits.queryAliases} aliases (AUDITLINE_MAX_QUERY_ALIASES)`);
    if (cost > limits.queryCost)
      throw tooLarge(`has more than ${limits.queryCost} selections and arguments (AUDITLINE_MAX_QUERY_COST)`);
  }
}

/** The parser keeps comments without counting them as tokens, and every error counts the lines before it. */
export function checkLines(query: string, limit: number): void {
  if (query.length <= limit) return;
  const lineBreak = /\r\n?|\n/g;
  for (let lines = 1; lineBreak.test(query); lines++) {
    if (lines >= limit)
      throw tooLarge(`has more than ${limit} lines (AUDITLINE_MAX_QUERY_TOKENS). Send large values as variables`);
  }
}

/** An alias is repeated for every item of a list, and an unknown name is compared with every known one. */
export function checkText(document: DocumentNode): void {
  for (let token = document.loc?.startToken ?? null; token; token = token.next) {
    if (token.kind === TokenKind.NAME && token.value.length > NAME_LENGTH)
      throw tooLarge(`has a name of more than ${NAME_LENGTH} characters. Send large values as variables`);
  }
}

export function tooLarge(problem: string): GraphQLError {
  const originalError = new AuditlineError('LIMIT_EXCEEDED', `The query ${problem}.`);
  return new GraphQLError(originalError.message, { originalError });
}

function ownCost({ directives = [] }: { directives?: readonly DirectiveNode[] }): number {
  return directives.reduce((cost, directive) => cost + 1 + (directive.arguments?.length ?? 0), 1);
}

/** Validation compares the arguments of a field with those of every other field of the same name. */
function createFieldCost(): (field: FieldNode) => number {
  const earlier = new Map<string, { fields: number; characters: number }>();
  return ({ alias, name, arguments: args = [] }) => {
    const own = (args.at(-1)?.loc?.end ?? 0) - (args[0]?.loc?.start ?? 0);
    const { fields, characters } = earlier.get((alias ?? name).value) ?? { fields: 0, characters: 0 };
    earlier.set((alias ?? name).value, { fields: fields + 1, characters: characters + own });
    return args.length + (fields * own + characters) / CHARACTERS_PER_SELECTION;
  };
}
