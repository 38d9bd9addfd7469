// Counting needs no "now" and no watermark: each event is judged against its neighbours in time. So order of arrival
// does not matter, and an event with a wild date only sits in a window of its own.

/** How many events beyond the threshold a group remembers, for those that arrive out of order to find. */
export const SPARE_EVENTS = 100;
export const KEPT_BURSTS = 50;

export type Sighting = [time: number, sequence: number];
export type Span = [from: number, to: number];

/** What is stored for a group. */
export type GroupState = {
  /** The last events to arrive, in order of time. */
  events: Sighting[];
  /** The most recently extended last. */
  bursts: Span[];
};

export interface Burst {
  span: Span;
  sequences: number[];
}

export interface Limit {
  threshold: number;
  windowMs: number;
}

/**
 * Adds an event to a group, and returns the burst that it starts, if any. An event that reaches the threshold less
 * than a window away from a known burst extends that one. An event that does not reach it extends nothing, so a
 * trickle cannot keep a group silent.
 */
export function observe(state: GroupState, sighting: Sighting, { threshold, windowMs }: Limit): Burst | undefined {
  const [time] = sighting;
  const { events } = state;
  if (events.length >= threshold + SPARE_EVENTS) events.splice(firstToArrive(events), 1);
  const place = events.findLastIndex(([other]) => other <= time) + 1;
  events.splice(place, 0, sighting);

  const window = fullestWindow(events, place, windowMs);
  if (window.length < threshold) return undefined;

  const span: Span = [window[0]?.[0] ?? time, window.at(-1)?.[0] ?? time];
  const isNear = ([from, to]: Span) => time > from - windowMs && time < to + windowMs;
  const near = state.bursts.filter(isNear);
  const edges = [span, ...near].flat();
  const joined: Span = [Math.min(...edges), Math.max(...edges)];
  state.bursts = [...state.bursts.filter((burst) => !isNear(burst)), joined].slice(-KEPT_BURSTS);
  return near.length === 0 ? { span, sequences: window.map(([, sequence]) => sequence) } : undefined;
}

function firstToArrive(events: readonly Sighting[]): number {
  return events.reduce((first, [, sequence], index) => (sequence < (events[first]?.[1] ?? 0) ? index : first), 0);
}

/** The most events that fit in one window with the one at `place`; of equals, the earliest. */
function fullestWindow(events: readonly Sighting[], place: number, windowMs: number): Sighting[] {
  const timeAt = (index: number) => events[index]?.[0] ?? Number.POSITIVE_INFINITY;
  let [from, to] = [0, 0];
  for (let start = 0, end = 0; start <= place; start++) {
    while (timeAt(end) - timeAt(start) < windowMs) end++;
    if (end > place && end - start > to - from) [from, to] = [start, end];
  }
  return events.slice(from, to);
}
