export const PLATFORM = 'chaos';

const PATIENCE_MS = 45_000;

/** An answer of the service that is an error, as opposed to no answer. */
export class Refusal extends Error {
  readonly code: string | undefined;

  constructor({ message, extensions }: GraphqlError) {
    super(`${extensions?.code}: ${message}`);
    this.code = extensions?.code;
  }
}

export interface GraphqlError {
  message: string;
  extensions?: { code?: string };
}

export interface Result<Data> {
  data: Data;
  errors?: readonly GraphqlError[];
}

export function dataOf<Data>({ data, errors }: Result<Data>): Data {
  if (errors?.[0]) throw new Refusal(errors[0]);
  return data;
}

/** Whether a caller that meets this should try again: it got no answer, or was told to. */
export function isPassing(error: unknown): boolean {
  return !(error instanceof Refusal) || error.code === 'UNAVAILABLE';
}

/** One credential. It never retries or hides a repeat, as the package's own client would. */
export class Api {
  constructor(readonly credential: string) {}

  post(url: string, body: object, accept: string, signal: AbortSignal): Promise<Response> {
    const headers = {
      accept,
      authorization: `Bearer ${this.credential}`,
      'content-type': 'application/json',
      'x-platform-id': PLATFORM,
    };
    return fetch(`${url}/graphql`, { method: 'POST', headers, body: JSON.stringify(body), signal });
  }

  async request<Data>(url: string, query: string, variables: object = {}, limitMs = PATIENCE_MS): Promise<Data> {
    const response = await this.post(url, { query, variables }, 'application/json', AbortSignal.timeout(limitMs));
    return dataOf((await response.json()) as Result<Data>);
  }
}
