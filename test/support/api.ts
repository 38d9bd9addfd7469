import { randomUUID } from 'node:crypto';
import type { TypedDocumentNode } from '@graphql-typed-document-node/core';
import { print } from 'graphql';
import { SignJWT } from 'jose';
import { expect } from 'vitest';
import {
  CreateApiKeyDocument,
  EventsDocument,
  RecordEventDocument,
  RecordEventsDocument,
  UpsertPlatformDocument,
} from '../generated/operations.js';

export const OPERATOR_TOKEN = 'operator-token-for-tests';
export const JWT_SECRET = 'jwt-secret-for-tests-only';

/** Gives every node of a test the same secrets and a free port. */
export const TEST_SETTINGS = {
  PORT: '0',
  AUDITLINE_OPERATOR_TOKEN: OPERATOR_TOKEN,
  AUDITLINE_JWT_SECRET: JWT_SECRET,
  AUDITLINE_SIGNING_KEY: 'signing-key-for-tests-only',
  AUDITLINE_ENCRYPTION_KEY: 'encryption-key-for-tests-only',
};

/** One credential at one node. */
export class Api {
  constructor(
    readonly url: string,
    readonly credential?: string,
    readonly extraHeaders: Record<string, string> = {},
  ) {}

  get headers(): Record<string, string> {
    return { ...(this.credential && { authorization: `Bearer ${this.credential}` }), ...this.extraHeaders };
  }

  /** The same credential at another node. */
  at(url: string) {
    return new Api(url, this.credential, this.extraHeaders);
  }

  with(headers: Record<string, string>) {
    return new Api(this.url, this.credential, { ...this.extraHeaders, ...headers });
  }

  fetch(path: string, init: RequestInit = {}) {
    return fetch(this.url + path, { ...init, headers: { ...this.headers, ...init.headers } });
  }

  post(body: string, headers = {}) {
    return this.fetch('/graphql', {
      method: 'POST',
      body,
      headers: { 'content-type': 'application/json', ...headers },
    });
  }

  /** The data; or throws the first error, with its `code`. */
  async request<Data, Variables>(
    document: TypedDocumentNode<Data, Variables> | string,
    variables?: Variables,
  ): Promise<Data> {
    const response = await this.post(JSON.stringify({ query: textOf(document), variables }));
    const { data, errors } = await response.json();
    if (errors) throw coded(errors[0]);
    return data;
  }

  async record(input) {
    return (await this.request(RecordEventDocument, { input })).recordEvent.event;
  }

  async recordAll(inputs) {
    return (await this.request(RecordEventsDocument, { inputs })).recordEvents;
  }

  /** Up to 1,000 events, newest first. */
  async events(filter?) {
    return (await this.request(EventsDocument, { filter, first: 1000 })).auditEvents.nodes;
  }
}

export function textOf(document) {
  return typeof document === 'string' ? document : print(document);
}

export function coded({ message, extensions }) {
  return Object.assign(new Error(message), { code: extensions?.code });
}

/** For `rejects.toMatchObject`. */
export function refusal(code: string, naming = '') {
  return { code, message: expect.stringContaining(naming) };
}

export function signToken(claims, expires: string | number = '1h', secret = JWT_SECRET) {
  return new SignJWT(claims).setProtectedHeader({ alg: 'HS256' }).setExpirationTime(expires).sign(Buffer.from(secret));
}

export type Tenant = Awaited<ReturnType<typeof createTenant>>;

/** A new platform with a key of each scope. Its log starts with the four events that record this. */
export async function createTenant(url: string, id = `p-${randomUUID().slice(0, 8)}`) {
  const operator = new Api(url, OPERATOR_TOKEN, { 'x-platform-id': id });
  await operator.request(UpsertPlatformDocument, { input: { id } });
  const key = async (scope) => {
    const { createApiKey } = await operator.request(CreateApiKeyDocument, { input: { name: scope, scopes: [scope] } });
    return Object.assign(new Api(url, createApiKey.secret), { keyId: createApiKey.id });
  };
  return {
    id,
    operator,
    write: await key('WRITE'),
    read: await key('READ'),
    admin: await key('ADMIN'),
    user: async (sub: string, claims = {}) => new Api(url, await signToken({ sub, platformId: id, ...claims })),
    update: (changes) => operator.request(UpsertPlatformDocument, { input: { id, ...changes } }),
  };
}

/** The number of events that `createTenant` leaves. */
export const SETUP_EVENTS = 4;
