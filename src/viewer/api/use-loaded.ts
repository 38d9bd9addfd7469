import { useCallback, useEffect, useState } from 'react';
import { type ApiError, toApiError } from './api-error.js';

type Load<Value> = (signal: AbortSignal) => Promise<Value>;

export interface Loaded<Value> {
  /** The latest answer. While `stale`, it answers an earlier `load`. */
  value: Value | undefined;
  stale: boolean;
  error: ApiError | undefined;
  reload(): void;
}

/** Runs `load` whenever its identity changes, and again `refreshMs` after each answer if that is given. */
export function useLoaded<Value>(load: Load<Value>, refreshMs?: number): Loaded<Value> {
  const [attempt, setAttempt] = useState(0);
  const [outcome, setOutcome] = useState<{ load?: Load<Value>; value?: Value; error?: ApiError }>({});
  const reload = useCallback(() => setAttempt((count) => count + 1), []);

  useEffect(() => {
    const controller = new AbortController();
    let refresh: number | undefined;
    const settle = (result: { value: Value } | { error: ApiError }) => {
      if (controller.signal.aborted) return;
      // A failed refresh leaves the last answer in place.
      setOutcome((last) => ({ load, value: last.load === load ? last.value : undefined, ...result }));
      if (refreshMs) refresh = setTimeout(reload, refreshMs);
    };
    load(controller.signal).then(
      (value) => settle({ value }),
      (failure) => settle({ error: toApiError(failure) }),
    );
    return () => {
      controller.abort();
      clearTimeout(refresh);
    };
  }, [load, attempt, refreshMs, reload]);

  const stale = outcome.load !== load;
  return { value: outcome.value, stale, error: stale ? undefined : outcome.error, reload };
}
