// A plugin of graphql-codegen, which writes what auditline/cache needs to know of the schema.

import { getNamedType, isAbstractType, isObjectType } from 'graphql';

/** `innerTypes` are the parts of events, and whatever else a cache would merge by its `id`. */
export function plugin(schema) {
  const types = Object.values(schema.getTypeMap()).filter(({ name }) => !name.startsWith('__'));
  const namesOf = (list) => [...list].map(({ name }) => name).sort();
  const abstract = types.filter(isAbstractType);
  const objects = types.filter(isObjectType);

  const nodes = schema.getPossibleTypes(schema.getType('Node'));
  const reached = new Set(nodes);
  for (const type of reached) {
    for (const field of Object.values(type.getFields())) {
      const inner = getNamedType(field.type);
      if (isObjectType(inner)) reached.add(inner);
    }
  }
  const exported = {
    possibleTypes: Object.fromEntries(abstract.map((type) => [type.name, namesOf(schema.getPossibleTypes(type))])),
    nodeTypes: namesOf(nodes),
    innerTypes: namesOf(
      objects.filter((type) => !nodes.includes(type) && (reached.has(type) || 'id' in type.getFields())),
    ),
  };
  return Object.entries(exported)
    .map(([name, value]) => `export const ${name} = ${JSON.stringify(value, null, 2)};\n`)
    .join('\n');
}
