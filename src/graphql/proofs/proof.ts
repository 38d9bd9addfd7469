import type { IssuedCheckpoint } from '../../integrity/checkpoint.js';
import type { InclusionProof as Proof } from '../../proofs/proofs.js';
import { builder } from '../builder.js';
import { ApplicationEventUnion } from '../events/event-members.js';

const base64 = (bytes: Buffer) => bytes.toString('base64');

const Checkpoint = builder.objectRef<IssuedCheckpoint>('Checkpoint').implement({
  description: "A signed statement of the size and root of a platform's Merkle tree (RFC 6962).",
  fields: (t) => ({
    origin: t.exposeString('origin', { description: 'Names the log. The first line of the note.' }),
    size: t.expose('size', { type: 'SafeInt', description: 'It covers the events up to this sequence.' }),
    rootHash: t.string({ description: 'The root of the tree, in base64.', resolve: ({ root }) => base64(root) }),
    note: t.exposeString('note', { description: 'The checkpoint as a C2SP signed note. This is the part to keep.' }),
    verifierKey: t.exposeString('verifierKey', {
      description:
        "The Ed25519 public key that checks the note, in the signed-note format. Keep the first you're given.",
    }),
  }),
});

const InclusionProof = builder.objectRef<Proof>('InclusionProof').implement({
  description: 'Shows that an event is in the tree that a checkpoint signs.',
  fields: (t) => ({
    index: t.field({
      type: 'SafeInt',
      description: "The leaf's position: the event's sequence minus 1.",
      resolve: ({ event }) => event.sequence - 1,
    }),
    leafHash: t.string({
      description: 'The stored hash of the leaf, in base64. Recompute it to check the event itself.',
      resolve: ({ event }) => base64(event.leafHash),
    }),
    hashes: t.stringList({
      description: 'The sibling hashes from the leaf upwards, in base64.',
      resolve: ({ hashes }) => hashes.map(base64),
    }),
    checkpoint: t.expose('checkpoint', { type: Checkpoint, description: 'What the hashes lead to.' }),
    salt: t.string({
      nullable: true,
      description: "Hashed with the event's details to give the leaf's `detailsDigest`. Base64; null once erased.",
      resolve: ({ event }) => (event.salt && event.erasedBy === null ? base64(event.salt) : null),
    }),
    detailsDigest: t.string({
      nullable: true,
      description: 'Stands in the leaf for the details of an erased event. Base64; null until erased.',
      resolve: ({ event }) => event.detailsDigest && base64(event.detailsDigest),
    }),
    event: t.expose('event', { type: ApplicationEventUnion, description: 'The event, read together with its salt.' }),
  }),
});

builder.queryFields((t) => ({
  checkpoint: t.field({
    type: Checkpoint,
    description: 'A checkpoint that covers every event acknowledged so far. Needs READ.',
    resolve: (_, _args, { services, caller }) => services.proofs.checkpoint(caller),
  }),
  inclusionProof: t.field({
    type: InclusionProof,
    nullable: true,
    description: 'The proof for one event, against a new checkpoint. Null if there is no such event. Needs READ.',
    args: { id: t.arg.id({ required: true, description: "The event's id." }) },
    resolve: (_, { id }, { services, caller }) => services.proofs.inclusion(caller, id),
  }),
  consistencyProof: t.stringList({
    description: 'The RFC 6962 proof, in base64, that a later checkpoint extends an earlier one. Needs READ.',
    args: {
      fromSize: t.arg({ type: 'SafeInt', required: true, description: 'The size of the earlier checkpoint.' }),
      toSize: t.arg({ type: 'SafeInt', required: true, description: 'The size of the later one.' }),
    },
    resolve: async (_, { fromSize, toSize }, { services, caller }) =>
      (await services.proofs.consistency(caller, fromSize, toSize)).map(base64),
  }),
}));

builder.mutationField('renewLogOrigin', (t) =>
  t.field({
    type: Checkpoint,
    description:
      'Gives the log a new origin, and so a new verifier key, after the database was restored from a backup. Its events stay as they are. Operator only.',
    resolve: (_, _args, { services, caller }) => services.proofs.renewOrigin(caller),
  }),
);
