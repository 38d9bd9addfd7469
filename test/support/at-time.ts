import { vi } from 'vitest';

export const daysAgo = (days: number) => new Date(Date.now() - days * 86_400_000);

/** Runs `work` with the clock of this process, and so of its nodes, standing at another time. */
export async function atTime<T>(now: Date, work: () => Promise<T>): Promise<T> {
  vi.useFakeTimers({ toFake: ['Date'], now });
  try {
    return await work();
  } finally {
    vi.useRealTimers();
  }
}
