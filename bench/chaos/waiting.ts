import { setTimeout as sleep } from 'node:timers/promises';

/** Asks until the answer is true. An error counts as a no, and is shown if time runs out. */
export async function until(what: string, limitMs: number, holds: () => unknown): Promise<void> {
  const deadline = performance.now() + limitMs;
  for (let last = ''; ; await sleep(50)) {
    try {
      if (await holds()) return;
    } catch (error) {
      last = ` Last error: ${error}`;
    }
    if (performance.now() > deadline) throw new Error(`Waited ${limitMs / 1000} s in vain until ${what}.${last}`);
  }
}
