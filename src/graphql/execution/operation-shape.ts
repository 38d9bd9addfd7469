import {
  type DocumentNode,
  type FieldNode,
  getNamedType,
  isObjectType,
  Kind,
  type OperationDefinitionNode,
  type SelectionSetNode,
  visit,
} from 'graphql';
import { schema } from '../schema.js';

/** What the limits need to know of an operation before it runs. */
export interface OperationShape {
  /** How many root fields can end early. */
  pages: number;
  /** Whether it selects the filter of a rule, a destination or a saved search, which can be large. */
  selectsFilter: boolean;
  /** How often each variable is used in the arguments of a field. */
  uses: Map<string, number>;
  /** Root fields that select JSON: how often, and the variables and characters of their arguments. */
  echoes: { copies: number; variables: string[]; characters: number }[];
}

const PAGES = new Set(['auditEvents', 'myAuditEvents', 'auditEventFeed']);
const JSON_FIELDS = new Set(
  Object.values(schema.getTypeMap())
    .filter(isObjectType)
    .flatMap((type) => Object.values(type.getFields()))
    .filter((field) => getNamedType(field.type).name === 'JSON')
    .map((field) => field.name),
);

const shapes = new WeakMap<OperationDefinitionNode, OperationShape>();

/** The document must be valid. */
export function shapeOf(document: DocumentNode, operation: OperationDefinitionNode): OperationShape {
  const known = shapes.get(operation);
  if (known) return known;
  const shape: OperationShape = { pages: 0, selectsFilter: false, uses: new Map(), echoes: [] };
  const fragments = new Map(
    document.definitions.flatMap((node) => (node.kind === Kind.FRAGMENT_DEFINITION ? [[node.name.value, node]] : [])),
  );

  /** Fields with the same key are one field of the answer. */
  function fieldsOf(sets: (SelectionSetNode | undefined)[], fields = new Map<string, FieldNode[]>()) {
    for (const node of sets.flatMap((set) => set?.selections ?? [])) {
      if (node.kind === Kind.FIELD) {
        const key = (node.alias ?? node.name).value;
        fields.set(key, [...(fields.get(key) ?? []), node]);
      } else {
        fieldsOf([(node.kind === Kind.FRAGMENT_SPREAD ? fragments.get(node.name.value) : node)?.selectionSet], fields);
      }
    }
    return fields;
  }

  function copiesIn(nodes: FieldNode[]): number {
    const inner = [...fieldsOf(nodes.map((node) => node.selectionSet)).values()];
    shape.selectsFilter ||= nodes.some((node) => node.name.value === 'filter');
    const own = nodes.some((node) => JSON_FIELDS.has(node.name.value)) ? 1 : 0;
    return inner.reduce((copies, each) => copies + copiesIn(each), own);
  }

  for (const nodes of fieldsOf([operation.selectionSet]).values()) {
    const args = nodes[0]?.arguments ?? [];
    const variables: string[] = [];
    if (operation.variableDefinitions?.length) {
      for (const argument of args) visit(argument, { Variable: ({ name }) => void variables.push(name.value) });
    }
    for (const name of variables) shape.uses.set(name, (shape.uses.get(name) ?? 0) + 1);
    if (PAGES.has(nodes[0]?.name.value ?? '')) shape.pages++;
    const copies = copiesIn(nodes);
    const characters = (args.at(-1)?.loc?.end ?? 0) - (args[0]?.loc?.start ?? 0);
    if (copies > 0) shape.echoes.push({ copies, variables, characters });
  }
  shapes.set(operation, shape);
  return shape;
}
