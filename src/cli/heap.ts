import { setFlagsFromString } from 'node:v8';

/** On a machine with memory to spare, V8 lets garbage grow to three times the live data before it collects. */
export function keepHeapSmall(): void {
  setFlagsFromString('--heap-growing-percent=30');
}
