import type { TypedDocumentNode } from '@graphql-typed-document-node/core';
import { print } from 'graphql';
import { type ApiError, toApiError } from './api-error.js';

/** Relative to the page, so that the service can be mounted under any path. */
export function serviceUrl(path: string): URL {
  return new URL(path, location.href);
}

/** One credential at one platform. */
export class Api {
  readonly headers: Record<string, string>;

  constructor(
    token: string,
    platformId: string | null,
    private readonly onUnauthenticated: (error: ApiError) => void,
  ) {
    this.headers = {
      authorization: `Bearer ${token}`,
      ...(platformId && { 'x-platform-id': encodeURIComponent(platformId) }),
    };
  }

  async request<Data, Variables>(
    document: TypedDocumentNode<Data, Variables>,
    variables: NoInfer<Variables>,
    signal?: AbortSignal,
  ): Promise<Data> {
    try {
      const response = await fetch(serviceUrl('graphql'), {
        method: 'POST',
        headers: { ...this.headers, 'content-type': 'application/json' },
        body: JSON.stringify({ query: print(document), variables }),
        signal,
      });
      const answer: { data?: Data; errors?: unknown[] } = await response.json();
      if (answer.errors || !answer.data) throw answer.errors?.[0] ?? answer;
      return answer.data;
    } catch (failure) {
      throw this.errorOf(failure);
    }
  }

  /** Resolves only once the whole body is there, so that a cut-off file is never taken for a complete one. */
  async download(path: string, signal: AbortSignal, onProgress: (bytes: number) => void): Promise<Blob> {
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
      return await new Response(response.body?.pipeThrough(counter)).blob();
    } catch (failure) {
      throw this.errorOf(failure);
    }
  }

  /** Every failure passes here, so that a refused credential signs out wherever it is noticed. */
  errorOf(failure: unknown): ApiError {
    const error = toApiError(failure);
    if (error.code === 'UNAUTHENTICATED') this.onUnauthenticated(error);
    return error;
  }
}
