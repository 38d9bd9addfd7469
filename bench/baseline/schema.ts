// The usual design of an audit log, written plainly on the same stack. It answers the benchmark's own operations.

import { createPubSub, createSchema } from 'graphql-yoga';
import type { BaselineEvent, Prisma, PrismaClient } from './generated/client.js';

export interface Context {
  prisma: PrismaClient;
  /** Checks the credential and looks up the plan; resolves to the platform. */
  authorize(): Promise<string>;
}

const typeDefs = /* GraphQL */ `
  scalar JSON
  scalar DateTime
  type AuditEvent {
    id: ID!, action: String!, created: DateTime!, status: String!, description: String, projectDisplayName: String
    userEmail: String, ip: String, resourceType: String, resourceId: ID, data: JSON!
  }
  input RecordEventInput {
    id: ID, action: String!, created: DateTime, status: String, description: String, projectId: ID
    projectDisplayName: String, userId: ID, userEmail: String, userName: String, ip: String, userAgent: String
    resourceType: String, resourceId: ID, resourceName: String, data: JSON
  }
  input AuditEventFilter { search: String }
  type RecordEventPayload { event: AuditEvent! }
  type PageInfo { hasNextPage: Boolean!, endCursor: String }
  type Connection { nodes: [AuditEvent!]!, pageInfo: PageInfo! }
  type Total { value: String, count: Int! }
  type Bucket { start: DateTime!, count: Int! }
  type Stats {
    total: Int!, byAction: [Total!]!, byResourceType: [Total!]!, byStatus: [Total!]!, byUser: [Total!]!
    histogram: [Bucket!]!
  }
  type Query { auditEvents(filter: AuditEventFilter, first: Int!, after: String): Connection!, auditEventStats: Stats! }
  type Mutation { recordEvent(input: RecordEventInput!): RecordEventPayload! }
  type Subscription { auditEventCreated: AuditEvent! }
`;

const SEARCHED = ['description', 'userEmail', 'userName', 'projectDisplayName', 'resourceName', 'resourceId', 'id'];
const pubSub = createPubSub<{ created: [platformId: string, event: BaselineEvent] }>();

async function auditEvents(
  _: unknown,
  args: { filter?: { search?: string }; first: number; after?: string },
  context: Context,
) {
  const AND: Prisma.BaselineEventWhereInput[] = [{ platformId: await context.authorize() }];
  const search = args.filter?.search;
  if (search) AND.push({ OR: SEARCHED.map((field) => ({ [field]: { contains: search, mode: 'insensitive' } })) });
  if (args.after) {
    const [created, id] = JSON.parse(args.after);
    AND.push({ OR: [{ created: { lt: created } }, { created, id: { lt: id } }] });
  }
  const rows = await context.prisma.baselineEvent.findMany({
    where: { AND },
    orderBy: [{ created: 'desc' }, { id: 'desc' }],
    take: args.first + 1,
  });
  const nodes = rows.slice(0, args.first);
  const last = nodes.at(-1);
  return {
    nodes,
    pageInfo: { hasNextPage: rows.length > args.first, endCursor: last && JSON.stringify([last.created, last.id]) },
  };
}

async function auditEventStats(_: unknown, _args: unknown, { prisma, authorize }: Context) {
  const platformId = await authorize();
  const since = new Date(Date.now() - 30 * 86_400_000);
  const totals = async (field: 'action' | 'resourceType' | 'status' | 'userId') => {
    const where = { platformId, created: { gte: since } };
    const groups = await prisma.baselineEvent.groupBy({ by: [field], where, _count: true });
    return groups.map((group) => ({ value: group[field], count: group._count }));
  };
  const [byAction, byResourceType, byStatus, byUser, histogram] = await Promise.all([
    totals('action'),
    totals('resourceType'),
    totals('status'),
    totals('userId'),
    prisma.$queryRaw`SELECT date_trunc('day', created) AS start, count(*)::int AS count FROM baseline_event
      WHERE platform_id = ${platformId} AND created >= ${since} GROUP BY 1 ORDER BY 1`,
  ]);
  return {
    total: byStatus.reduce((sum, { count }) => sum + count, 0),
    byAction,
    byResourceType,
    byStatus,
    byUser,
    histogram,
  };
}

async function recordEvent(_: unknown, { input }: { input: Prisma.BaselineEventCreateInput }, context: Context) {
  const platformId = await context.authorize();
  const event = await context.prisma.baselineEvent.create({ data: { ...input, platformId } });
  pubSub.publish('created', platformId, event);
  return { event };
}

export const schema = createSchema<Context>({
  typeDefs,
  resolvers: {
    Query: { auditEvents, auditEventStats },
    Mutation: { recordEvent },
    Subscription: {
      auditEventCreated: {
        subscribe: async (_, _args, { authorize }) => pubSub.subscribe('created', await authorize()),
        resolve: (event) => event,
      },
    },
  },
});
