import fc from 'fast-check';
import { expect, it } from 'vitest';
import { KEPT_BURSTS, observe, SPARE_EVENTS } from '../../src/alerts/bursts.js';
import { naiveAlerts } from './naive-model.js';

function alertsOf(times, threshold, windowMs, state = { events: [], bursts: [] }) {
  return times
    .map((time, sequence) => observe(state, [time, sequence], { threshold, windowMs })?.sequences)
    .filter(Boolean);
}

const thresholds = fc.integer({ min: 1, max: 6 });
const windows = fc.integer({ min: 1, max: 30 });
const anyOrder = fc.array(fc.integer({ min: 0, max: 200 }), { maxLength: 50, size: 'max' });

it('raises what the naive model raises, in any order of arrival', () => {
  const property = fc.property(anyOrder, thresholds, windows, (times, threshold, windowMs) => {
    expect(alertsOf(times, threshold, windowMs)).toEqual(naiveAlerts(times, threshold, windowMs));
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

it('alerts if and only if some window holds the threshold, and puts no event behind two alerts', () => {
  const property = fc.property(anyOrder, thresholds, windows, (times, threshold, windowMs) => {
    const sorted = times.toSorted((a, b) => a - b);
    const named = alertsOf(times, threshold, windowMs).flat();
    expect(named.length > 0).toBe(sorted.some((time, index) => sorted[index + threshold - 1] - time < windowMs));
    expect(new Set(named).size).toBe(named.length);
  });
  fc.assert(property, { seed: 2, numRuns: 1000 });
});

it('loses nothing by forgetting when events come in order', () => {
  const gaps = fc.array(fc.nat(12), { minLength: 150, maxLength: 250 });
  const property = fc.property(gaps, thresholds, windows, (steps, threshold, windowMs) => {
    const times = steps.map((_, index) => steps.slice(0, index).reduce((sum, step) => sum + step, 0));
    expect(alertsOf(times, threshold, windowMs)).toEqual(naiveAlerts(times, threshold, windowMs));
  });
  fc.assert(property, { seed: 3, numRuns: 30 });
});

it('does not let a trickle below the threshold hide the next burst', () => {
  expect(alertsOf([0, 1, 2, 11, 20, 29, 30, 31], 3, 10)).toEqual([
    [0, 1, 2],
    [5, 6, 7],
  ]);
});

it('stays bounded, and still sees the present after any number of future events', () => {
  const state = { events: [], bursts: [] };
  const future = Array.from({ length: 2000 }, (_, index) => 1e12 + (index >> 1) * 100);
  expect(alertsOf([...future, 0, 1], 2, 10, state).at(-1)).toEqual([2000, 2001]);
  expect([state.events.length, state.bursts.length]).toEqual([2 + SPARE_EVENTS, KEPT_BURSTS]);
});
