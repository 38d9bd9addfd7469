import { builder } from '../builder.js';

export const User = builder.prismaObject('DirectoryUser', {
  name: 'User',
  description: 'A user as the directory has them today.',
  fields: (t) => ({
    id: t.exposeID('id', { description: "The id that events and the user's tokens carry." }),
    email: t.exposeString('email', { nullable: true, description: 'The current email address.' }),
    name: t.exposeString('name', { nullable: true, description: 'The current name.' }),
    role: t.exposeString('role', { nullable: true, description: 'Applies when a token has no role claim.' }),
  }),
});

export const Project = builder.prismaObject('DirectoryProject', {
  name: 'Project',
  description: 'A project as the directory has it today.',
  fields: (t) => ({
    id: t.exposeID('id', { description: 'The id that events carry.' }),
    displayName: t.exposeString('displayName', { description: 'The current name.' }),
  }),
});

export const PLATFORM_ID_INPUT = { description: 'Needed only when the credential and the headers name no platform.' };

const UpsertUserInput = builder.inputType('UpsertUserInput', {
  description: 'A directory entry. A field that is left out keeps its value; null clears it.',
  fields: (t) => ({
    id: t.id({ required: true, description: "The user's id." }),
    platformId: t.id(PLATFORM_ID_INPUT),
    email: t.string({ description: 'Fills in `userEmail` on later events.' }),
    name: t.string({ description: 'Fills in `userName` on later events.' }),
    role: t.string({ description: '"admin", in any letter case, makes an admin of a token that has no role claim.' }),
  }),
});

const UpsertProjectInput = builder.inputType('UpsertProjectInput', {
  description: 'A directory entry.',
  fields: (t) => ({
    id: t.id({ required: true, description: "The project's id." }),
    platformId: t.id(PLATFORM_ID_INPUT),
    displayName: t.string({ required: true, description: 'Fills in `projectDisplayName` on later events.' }),
  }),
});

builder.mutationFields((t) => ({
  upsertUser: t.field({
    type: User,
    description: 'Adds a user to the directory or updates the entry. Needs the WRITE scope.',
    args: { input: t.arg({ type: UpsertUserInput, required: true, description: 'The user.' }) },
    resolve: (_, { input }, { services, caller }) => services.directory.upsertUser(caller, input),
  }),
  upsertProject: t.field({
    type: Project,
    description: 'Adds a project to the directory or renames it. Needs the WRITE scope.',
    args: { input: t.arg({ type: UpsertProjectInput, required: true, description: 'The project.' }) },
    resolve: (_, { input }, { services, caller }) => services.directory.upsertProject(caller, input),
  }),
}));
