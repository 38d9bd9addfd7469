import SchemaBuilder from '@pothos/core';
import PrismaPlugin from '@pothos/plugin-prisma';
import type PrismaTypes from '../generated/pothos.js';
import { getDatamodel } from '../generated/pothos.js';
import type { StoredEvent } from '../log/stored-event.js';
import type { Context } from './context.js';

// Events are read with SQL rather than Prisma, and so carry numbers where Prisma has bigints.
type Models = Omit<PrismaTypes, 'AuditEvent'> & {
  AuditEvent: Omit<PrismaTypes['AuditEvent'], 'Shape'> & { Shape: StoredEvent };
};

export const builder = new SchemaBuilder<{
  Context: Context;
  PrismaTypes: Models;
  DefaultFieldNullability: false;
  Scalars: {
    DateTime: { Input: string; Output: Date };
    JSON: { Input: unknown; Output: unknown };
    SafeInt: { Input: number; Output: number };
  };
}>({
  plugins: [PrismaPlugin],
  defaultFieldNullability: false,
  prisma: { client: (context) => context.services.prisma, dmmf: getDatamodel() },
});

builder.queryType({ description: 'Reads. Each needs a credential in the Authorization header.' });
builder.mutationType({ description: 'Writes. Each answers after its commit.' });
builder.subscriptionType({ description: 'Live events, over WebSocket (graphql-ws) or server-sent events.' });
