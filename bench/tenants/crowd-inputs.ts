// Inputs that are many small things: rules, calls, subscribers.
import { hash, randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { findDueSegments, MIN_RUN_EVENTS } from '../../src/log/search-index/segments.js';
import { body, fill, type Input, keys, type Scene, times, until } from './input.js';

export const CREATE_RULE = 'mutation($input: CreateAlertRuleInput!) { createAlertRule(input: $input) { id } }';
const RULES_PER_PLATFORM = 100;
/** Every event has them all, so each is looked for before the rule's last word fails. */
const WORDS = times(239, (at) => (at + 1296).toString(36)).join(' ');

/** In SQL, since the API would take minutes. Half of the credentials are keys, and half are admins' tokens. */
async function addPlatforms({ node }: Scene, count: number): Promise<string[]> {
  const ids = times(count, (at) => `idle-${count}-${at}`);
  const secrets = ids.map(() => `al_${randomBytes(32).toString('base64url')}`);
  await node.pool.query(
    `WITH seed AS (SELECT * FROM unnest($1::text[], $2::text[]) seed (id, hash)),
       platforms AS (INSERT INTO platform (id, name, log_id) SELECT id, id, md5(id) FROM seed),
       heads AS (INSERT INTO log_head (platform_id, frontier) SELECT id, '' FROM seed),
       counts AS (INSERT INTO event_count_position (platform_id) SELECT id FROM seed),
       users AS (INSERT INTO directory_user (platform_id, id, role) SELECT id, 'u', 'admin' FROM seed)
     INSERT INTO api_key (id, platform_id, name, scopes, secret_hash, hint)
     SELECT id, id, 'idle', '{READ}', hash, '' FROM seed`,
    [ids, secrets.map((secret) => hash('sha256', secret))],
  );
  await node.pool.query('ANALYZE');
  return Promise.all(ids.map((id, at) => (at % 2 ? node.user(id) : `Bearer ${secrets[at]}`)));
}

async function subscribed({ node }: Scene, count: number): Promise<string> {
  await until(`${count} subscriptions`, async () => (await node.metric('subscriptions')) === count);
  return `${count} subscribed`;
}

export const CROWD_INPUTS = {
  rules: {
    title: '20 rules of 240 words',
    async trial({ node }, scale) {
      const count = 20 * scale;
      const tenants = await Promise.all(
        times(Math.ceil(count / RULES_PER_PLATFORM), (at) => node.tenant(`rules-${scale}-${at}`)),
      );
      for (let at = 0; at < count; at++) {
        const input = { name: 'Wordy', filter: { search: `${WORDS} zz${at}` } };
        await tenants[at % tenants.length]?.ours.query(CREATE_RULE, { input });
      }
      return {
        async meanwhile() {
          for (const tenant of tenants)
            await fill(tenant, 1000, 100, () => ({ description: 'filler '.repeat(300) + WORDS }));
          await sleep(3000);
          const lags = await tenants[0]?.ours.query<{ alertRules: { lag: number }[] }>('{ alertRules { lag } }');
          return `its rules are ${Math.max(...(lags?.alertRules.map(({ lag }) => lag) ?? []))} events behind`;
        },
      };
    },
  },
  upserts: {
    title: '1,000 upsertUser calls at once',
    trial: ({ key }, scale) => ({
      volley: {
        count: 1000 * scale,
        over: ['http'],
        authorizations: [key],
        bodies: times(1000 * scale, (at) =>
          body('mutation($id: ID!) { upsertUser(input: {id: $id, name: "N"}) { id } }', { id: `${scale}-${at}` }),
        ).flat(),
      },
      expected: ['answered', 'RATE_LIMITED'],
    }),
  },
  idle: {
    title: 'An idle subscriber on each of 500 platforms',
    trial: async (scene, scale) => ({
      volley: {
        count: 500 * scale,
        over: ['ws'],
        authorizations: await addPlatforms(scene, 500 * scale),
        // Of every four, one user follows their own events.
        bodies: ['auditEventCreated', 'auditEventCreated', 'auditEventCreated', 'myAuditEventCreated'].flatMap(
          (field) => body(`subscription { ${field} { __typename } }`),
        ),
      },
      meanwhile: () => subscribed(scene, 500 * scale),
      expected: [],
      restful: true,
    }),
  },
  twins: {
    title: 'Two subscribers with one query, of which one omits a variable and one sends null',
    trial(scene, scale) {
      const query = 'subscription($all: Boolean = true) { myAuditEventCreated { __typename @include(if: $all) } }';
      return {
        volley: {
          count: 2 * scale,
          over: ['ws'],
          authorizations: [scene.user],
          bodies: [...body(query, { all: null }), ...body(query, {})],
        },
        async meanwhile() {
          await subscribed(scene, 2 * scale);
          await fill(scene.loud, 1, 1, () => ({}));
          return 'one event';
        },
        expected: ['answered', 'BAD_USER_INPUT'],
        exactly: { answered: scale },
      };
    },
  },
} satisfies Record<string, Input>;

export const INDEXING: Input = {
  title: 'Indexing 3 events of 100,000 distinct keys',
  trial: ({ loud, node }, scale) => ({
    async meanwhile() {
      await fill(loud, 3 * scale, 1, (at) => ({ data: keys(100_000, 1, String.fromCharCode(0x61 + (at % 26))) }));
      // The index waits until a run is worth building.
      await fill(loud, MIN_RUN_EVENTS, MIN_RUN_EVENTS, () => ({}));
      const sql = { query: async (text: string) => (await node.pool.query(text)).rows };
      await until('the index', async () => (await findDueSegments(sql)).length === 0);
      return 'indexed';
    },
  }),
};
