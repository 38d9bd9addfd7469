import { isRecord } from '../../catalog/json.js';

/** A failed request. `code` is the service's, or UNAVAILABLE when the service gave no usable answer. */
export class ApiError extends Error {
  constructor(
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

/** Reads a GraphQL error or a REST error body. Anything else comes from the network or a proxy. */
export function toApiError(failure: unknown): ApiError {
  if (failure instanceof ApiError) return failure;
  if (isRecord(failure) && typeof failure.message === 'string') {
    const code = isRecord(failure.extensions) ? failure.extensions.code : failure.code;
    if (typeof code === 'string') return new ApiError(code, failure.message);
  }
  return new ApiError('UNAVAILABLE', 'The service does not answer. Check your connection and try again.');
}
