import { isRecord } from '../catalog/json.js';
import { Attempt } from './attempt.js';
import { AuditlineClientError, type ClientErrorCode, failedWith, reasonOf } from './client-error.js';
import type { ClientLimits, ClientOptions } from './options.js';
import { EventStreamParser } from './server-sent-events.js';

export interface Operation {
  query: string;
  /** As JSON, since events are already text by the time they are sent. */
  variables: string;
  /** The same without the fields that the client adds by itself, for a service that does not know them. */
  forOlderService?(): Operation;
}

/** How GraphQL refuses such a field, before it runs anything. */
const UNKNOWN_FIELD = /^Cannot query field "actorType"|Field "fallbackRequestId" is not defined/;

/** fetch would refuse anything else with a message that quotes it. */
const HEADER_VALUE = /^\s*[!-~]+\s*$/;

/** What a status means when it comes from something in between, such as a load balancer. */
const CODE_OF_STATUS: Record<number, ClientErrorCode> = {
  408: 'UNAVAILABLE',
  413: 'LIMIT_EXCEEDED',
  429: 'RATE_LIMITED',
  502: 'UNAVAILABLE',
  503: 'UNAVAILABLE',
  504: 'UNAVAILABLE',
};

/** Single attempts at GraphQL over HTTP. Every failure is an AuditlineClientError. */
export class Connection {
  readonly #endpoint: URL;
  readonly #token: ClientOptions['token'];
  readonly #headers: Record<string, string> = { 'content-type': 'application/json' };

  constructor(
    { url, token, platformId }: ClientOptions,
    private readonly limits: ClientLimits,
  ) {
    this.#endpoint = endpointOf(url);
    this.#token = typeof token === 'function' ? token : headerValue(token, 'token', 'BAD_USER_INPUT');
    if (platformId) this.#headers['x-platform-id'] = headerValue(platformId, 'platformId', 'BAD_USER_INPUT');
  }

  async request<Data>(operation: Operation, signal: AbortSignal): Promise<Data> {
    const attempt = new Attempt(this.#endpoint, signal);
    try {
      return await attempt.within(this.limits.requestTimeoutMs, async () => {
        const response = await this.#post(operation, 'application/json', attempt.signal);
        return this.#dataOf(await response.text(), response.status);
      });
    } catch (error) {
      return await this.request(insteadOf(operation, error), signal);
    } finally {
      attempt.end();
    }
  }

  /** A subscription's results. Only time spent waiting for the service counts as a stall, not the consumer's own. */
  async *stream<Data>(operation: Operation, signal: AbortSignal): AsyncGenerator<Data, never> {
    const { requestTimeoutMs, stallTimeoutMs } = this.limits;
    const attempt = new Attempt(this.#endpoint, signal);
    try {
      const reader = await attempt.within(requestTimeoutMs, async () => {
        const response = await this.#post(operation, 'text/event-stream', attempt.signal);
        if (response.headers.get('content-type')?.startsWith('text/event-stream') && response.body) {
          return response.body.getReader();
        }
        throw this.#failureOf(parse(await response.text()), response.status);
      });
      const parser = new EventStreamParser();
      for (;;) {
        const { done, value } = await attempt.within(stallTimeoutMs, () => reader.read());
        if (done) throw new AuditlineClientError('UNAVAILABLE', `${this.#endpoint} ended the subscription.`);
        for (const text of parser.push(value)) yield this.#dataOf(text, 200);
      }
    } catch (error) {
      attempt.end();
      return yield* this.stream(insteadOf(operation, error), signal);
    } finally {
      attempt.end();
    }
  }

  async #post({ query, variables }: Operation, accept: string, signal: AbortSignal): Promise<Response> {
    return fetch(this.#endpoint, {
      method: 'POST',
      headers: { ...this.#headers, accept, authorization: `Bearer ${await this.#credential()}` },
      body: `{"query":${JSON.stringify(query)},"variables":${variables}}`,
      // A redirect would turn the POST into a GET, or carry events somewhere else.
      redirect: 'manual',
      signal,
    });
  }

  async #credential(): Promise<string> {
    const token = this.#token;
    if (typeof token === 'string') return token;
    const credential = await (async () => token())().catch((cause: unknown) => {
      throw new AuditlineClientError('UNAVAILABLE', `The token function failed (${reasonOf(cause)}).`, { cause });
    });
    return headerValue(credential, 'token', 'UNAUTHENTICATED');
  }

  #dataOf<Data>(text: string, status: number): Data {
    const result = parse(text);
    // Every operation here names its one root field `result`.
    if (!result.errors && isRecord(result.data) && isRecord(result.data.result)) return result.data.result as Data;
    throw this.#failureOf(result, status);
  }

  #failureOf({ errors }: Record<string, unknown>, status: number): AuditlineClientError {
    const error: unknown = Array.isArray(errors) ? errors[0] : undefined;
    if (isRecord(error) && isRecord(error.extensions) && typeof error.extensions.code === 'string') {
      return new AuditlineClientError(error.extensions.code as ClientErrorCode, String(error.message));
    }
    const code = CODE_OF_STATUS[status] ?? 'BAD_RESPONSE';
    const remedy = code === 'BAD_RESPONSE' ? ', and not as Auditline would. Check url and any proxy in between' : '';
    return new AuditlineClientError(code, `${this.#endpoint} answered with HTTP ${status}${remedy}.`);
  }
}

/** The service's age is not remembered: once it is upgraded, the client must stop leaving fields out. */
function insteadOf({ forOlderService }: Operation, error: unknown): Operation {
  if (forOlderService && failedWith(error, 'BAD_USER_INPUT') && UNKNOWN_FIELD.test(error.message)) {
    return forOlderService();
  }
  throw error;
}

function parse(text: string): Record<string, unknown> {
  try {
    const value: unknown = JSON.parse(text);
    return isRecord(value) ? value : {};
  } catch {
    return {};
  }
}

function endpointOf(url: string | URL): URL {
  const endpoint = URL.canParse(String(url)) ? new URL(url) : undefined;
  if (!endpoint || !/^https?:$/.test(endpoint.protocol) || endpoint.username || endpoint.password) {
    throw new AuditlineClientError('BAD_USER_INPUT', 'url must be an http:// or https:// URL without a password.');
  }
  endpoint.pathname = `${endpoint.pathname.replace(/(\/graphql)?\/?$/, '')}/graphql`;
  return endpoint;
}

function headerValue(value: unknown, option: string, code: ClientErrorCode): string {
  if (typeof value === 'string' && HEADER_VALUE.test(value)) return value.trim();
  throw new AuditlineClientError(code, `${option} must be ASCII text without spaces, and not empty.`);
}
