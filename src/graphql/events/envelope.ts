import type { Person, Target } from '../../catalog/envelope.js';
import { builder } from '../builder.js';

export const PersonType = builder.objectRef<Person>('Person').implement({
  description: 'A person, as an event names them.',
  fields: (t) => ({
    id: t.exposeID('id', { description: 'Their user id. It outlives an erasure.' }),
    email: t.exposeString('email', { nullable: true, description: 'Their email address at the time.' }),
    name: t.exposeString('name', { nullable: true, description: 'Their name at the time.' }),
  }),
});

export const TargetType = builder.objectRef<Target>('Target').implement({
  description: 'A thing that an event acted on besides its resource.',
  fields: (t) => ({
    type: t.exposeString('type', { description: 'The kind of thing, such as "invoice" or "user".' }),
    id: t.exposeID('id', { description: 'The thing. It outlives an erasure.' }),
    name: t.exposeString('name', { nullable: true, description: "The thing's name at the time." }),
  }),
});

export const PersonInput = builder.inputType('PersonInput', {
  description: 'A person.',
  fields: (t) => ({
    id: t.id({ required: true, description: 'Their user id.' }),
    email: t.string({ description: 'Their email address.' }),
    name: t.string({ description: 'Their name.' }),
  }),
});

export const TargetInput = builder.inputType('TargetInput', {
  description: 'A thing that an event acted on besides its resource.',
  fields: (t) => ({
    type: t.string({ required: true, description: 'The kind of thing, such as "invoice" or "user".' }),
    id: t.id({ required: true, description: 'The thing. It outlives an erasure.' }),
    name: t.string({ description: "The thing's name." }),
  }),
});
