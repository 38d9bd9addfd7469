import type { CodegenConfig } from '@graphql-codegen/cli';

const plugins = ['typescript-operations', 'typed-document-node'];

const config: CodegenConfig = {
  schema: 'schema.graphql',
  config: {
    scalars: { DateTime: 'string', JSON: 'unknown', SafeInt: 'number' },
    strictScalars: true,
    enumType: 'string-literal',
    useTypeImports: true,
  },
  generates: {
    'src/cache/generated/schema-types.ts': { plugins: ['./build/cache-types.js'] },
    'test/generated/operations.ts': { documents: 'test/**/*.graphql', plugins },
    'src/viewer/generated/operations.ts': { documents: 'src/viewer/**/*.graphql', plugins },
  },
};

export default config;
