import { useState } from 'react';
import { type ApiError, toApiError } from './api-error.js';

export interface Action {
  busy: boolean;
  error: ApiError | undefined;
  run(work: () => Promise<unknown>): Promise<void>;
}

/** The state of something that the user set off. */
export function useAction(): Action {
  const [state, setState] = useState<{ busy: boolean; error?: ApiError }>({ busy: false });
  return {
    busy: state.busy,
    error: state.error,
    async run(work) {
      setState({ busy: true });
      try {
        await work();
        setState({ busy: false });
      } catch (failure) {
        setState({ busy: false, error: toApiError(failure) });
      }
    },
  };
}
