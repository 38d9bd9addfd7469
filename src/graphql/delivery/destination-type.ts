import { KIND_NAMES, KINDS, type KindName, kindNameOf } from '../../delivery/kinds/kinds.js';
import { PROBLEM_KINDS } from '../../delivery/outcome.js';
import { loadFilter } from '../../log/filters/saved-filter.js';
import { builder } from '../builder.js';
import { SavedFilter } from '../events/saved-filter.js';

export const DestinationKind = builder.enumType('DestinationKind', {
  description: 'The protocol that a destination speaks.',
  values: Object.fromEntries(
    KIND_NAMES.map((value) => [value, { value, description: KINDS[value].description }]),
  ) as Record<KindName, { value: KindName; description: string }>,
});

const DestinationStatus = builder.enumType('DestinationStatus', {
  description: 'Whether events are flowing to a destination.',
  values: {
    ACTIVE: { description: 'Events are sent as they come.' },
    FAILING: { description: 'The last attempt failed. The position is held and it is tried again; see `lastError`.' },
    PAUSED: { description: 'Stopped by an admin, or by a receiver that answered 410.' },
    PLAN_DISABLED: { description: "Waiting until the platform's plan includes the audit log again." },
  } as const,
});

const DeliveryErrorKind = builder.enumType('DeliveryErrorKind', {
  description: 'What went wrong with a delivery, and so what happened next.',
  values: {
    UNAVAILABLE: { description: 'The receiver was down or busy, or the service itself failed. It is retried soon.' },
    MISCONFIGURED: { description: 'The URL or a credential looks wrong. It is retried slowly.' },
    REFUSED: { description: 'The receiver refused an event or part of a batch, which was set aside.' },
    GONE: { description: 'The receiver asked for no more events, so the destination was paused.' },
  } as const,
});

export const OPTIONS = {
  batchSize: {
    description:
      'For a webhook: each body is a JSON array of up to this many events, from 1 to 500. Null sends one object.',
  },
  intervalSeconds: {
    description:
      'How long events gather after each send. Null is 30 for S3 (50 at most), 1 for syslog (60), 10 for Slack and 60 for email (3,600).',
  },
  checkpoints: {
    description: 'Whether signed checkpoints follow the events. By default only for S3; never for Slack or email.',
  },
  certificateSha256: {
    description: 'The SHA-256 fingerprint of the one TLS certificate to accept, whatever its issuer, name and dates.',
  },
};

const time = (description: string) => ({ type: 'DateTime' as const, nullable: true as const, description });

export const Destination = builder.prismaObject('Destination', {
  description: "A receiver that gets the platform's events, in order and at least once.",
  fields: (t) => ({
    id: t.exposeID('id', { description: 'Also the `resourceId` of the events about it.' }),
    kind: t.field({ type: DestinationKind, description: 'Its protocol.', resolve: kindNameOf }),
    name: t.exposeString('name', { description: 'For people to read.' }),
    url: t.exposeString('url', { description: 'Where events go. For Slack, without the secret path.' }),
    filter: t.field({ type: SavedFilter, description: 'Which events it gets.', resolve: (d) => loadFilter(d.filter) }),
    hasToken: t.boolean({ description: 'Whether a token is stored.', resolve: (d) => d.token !== null }),
    batchSize: t.exposeInt('batchSize', { nullable: true, ...OPTIONS.batchSize }),
    intervalSeconds: t.exposeInt('intervalSeconds', { nullable: true, ...OPTIONS.intervalSeconds }),
    checkpoints: t.exposeBoolean('checkpoints', OPTIONS.checkpoints),
    certificateSha256: t.exposeString('certificateSha256', { nullable: true, ...OPTIONS.certificateSha256 }),
    paused: t.exposeBoolean('paused', { description: 'A paused destination does not hold up retention.' }),
    status: t.field({
      type: DestinationStatus,
      description: 'Whether events are flowing.',
      resolve: async (d, _, { services }) => (await services.delivery.health.of(d)).status,
    }),
    position: t.field({
      type: 'SafeInt',
      description: 'Every matching event up to this sequence was accepted or set aside. Saved twice a second.',
      resolve: (d) => Number(d.position),
    }),
    lag: t.field({
      type: 'SafeInt',
      description: 'Events in the log after `position`, whether or not they match the filter.',
      resolve: async (d, _, { services }) => (await services.delivery.health.of(d)).lag,
    }),
    lagSeconds: t.float({
      description: 'How long ago the first event after `position` was stored; 0 if there is none.',
      resolve: async (d, _, { services }) => (await services.delivery.health.of(d)).lagSeconds,
    }),
    setAsideCount: t.field({
      type: 'SafeInt',
      description: 'How many refused events `setAsideEvents` lists.',
      resolve: async (d, _, { services }) => (await services.delivery.health.of(d)).setAsideCount,
    }),
    failures: t.exposeInt('failures', { description: 'Failed attempts in a row.' }),
    nextAttempt: t.field({
      ...time('When a failing destination is tried again.'),
      resolve: (d) => (d.paused ? null : d.nextAttempt),
    }),
    lastDelivered: t.expose('lastDelivered', time('When the receiver last accepted an event.')),
    lastError: t.exposeString('lastError', {
      nullable: true,
      description: 'The latest error. It stays after a recovery; `status` says whether it is current.',
    }),
    lastErrorKind: t.field({
      type: DeliveryErrorKind,
      nullable: true,
      description: 'The kind of `lastError`.',
      resolve: (d) => PROBLEM_KINDS.find((kind) => kind === d.lastErrorKind),
    }),
    lastErrorAt: t.expose('lastErrorAt', time('When `lastError` occurred.')),
    previousSecretExpires: t.expose(
      'previousSecretExpires',
      time('When the secret before the last rotation stops signing.'),
    ),
    created: t.expose('created', { type: 'DateTime', description: 'When it was created.' }),
  }),
});

export const DESTINATION_ID = { required: true, description: "The destination's id." } as const;
