import type { TypedDocumentNode } from '@graphql-typed-document-node/core';
import { print } from 'graphql';
import { Store } from '../ui/store.js';
import { type ApiError, toApiError } from './api-error.js';

/** Relative to the page, so that the service can be mounted under any path. */
export function serviceUrl(path: string): URL {
  return new URL(path, location.href);
}

interface Download {
  file: Blob;
  headers: Headers;
}

/** One credential at one platform. */
export class Api {
  /** The service's clock at its last answer. */
  lastAnswered = Date.now();
  readonly #token: Store<string>;

  constructor(
    token: string,
    private readonly platformId: string | null,
    private readonly onRefused: (token: string, reason: string) => void,
  ) {
    this.#token = new Store(token);
  }

  get token(): string {
    return this.#token.get();
  }

  get headers(): Record<string, string> {
    return {
      authorization: `Bearer ${this.token}`,
      ...(this.platformId && { 'x-platform-id': encodeURIComponent(this.platformId) }),
    };
  }

  /** Takes a later token of the same person, with the same rights. */
  renew(token: string): void {
    if (token !== this.token) this.#token.set(token);
  }

  onRenewal(listener: () => void): () => void {
    return this.#token.subscribe(listener);
  }

  async request<Data, Variables>(
    document: TypedDocumentNode<Data, Variables>,
    variables: NoInfer<Variables>,
    signal?: AbortSignal,
  ): Promise<Data> {
    const { token } = this;
    try {
      const response = await fetch(serviceUrl('graphql'), {
        method: 'POST',
        headers: { ...this.headers, 'content-type': 'application/json' },
        body: JSON.stringify({ query: print(document), variables }),
        signal,
      });
      this.lastAnswered = Date.parse(response.headers.get('date') ?? '') || Date.now();
      const answer: { data?: Data; errors?: unknown[] } = await response.json();
      if (answer.errors || !answer.data) throw answer.errors?.[0] ?? answer;
      return answer.data;
    } catch (failure) {
      throw this.errorOf(failure, token);
    }
  }

  /** Resolves only once the whole body is there, so that a cut-off file is never taken for a complete one. */
  async download(path: string, signal: AbortSignal, onProgress: (bytes: number) => void): Promise<Download> {
    const { token } = this;
    try {
      const response = await fetch(serviceUrl(path), { headers: this.headers, signal });
      if (!response.ok) throw await response.json();
      let bytes = 0;
      const counter = new TransformStream<Uint8Array, Uint8Array>({
        transform(chunk, controller) {
          bytes += chunk.length;
          onProgress(bytes);
          controller.enqueue(chunk);
        },
      });
      return { file: await new Response(response.body?.pipeThrough(counter)).blob(), headers: response.headers };
    } catch (failure) {
      throw this.errorOf(failure, token);
    }
  }

  /** Every failure passes here, so that a refused credential signs out wherever it is noticed. */
  errorOf(failure: unknown, token = this.token): ApiError {
    const error = toApiError(failure);
    if (error.code === 'UNAUTHENTICATED') this.onRefused(token, error.message);
    return error;
  }
}
