import { useEffect } from 'react';
import { elsewhere } from '../shell/location.js';
import { filterParameters } from './filter.js';

let last = { platform: null as string | null, filter: new URLSearchParams() };

export function useRememberedFilter(here: URLSearchParams): void {
  useEffect(() => {
    last = { platform: here.get('platform'), filter: filterParameters(here) };
  }, [here]);
}

/** From another page, the events as they were left. From the events themselves, all of them. */
export function eventsLocation(here: URLSearchParams): URLSearchParams {
  const returns = here.has('page') && here.get('platform') === last.platform;
  return new URLSearchParams([...elsewhere(here, {}), ...(returns ? last.filter : [])]);
}
