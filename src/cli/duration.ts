import { InvalidArgumentError } from 'commander';

const SECONDS_OF: Record<string, number> = { s: 1, m: 60, h: 3600, d: 86_400 };

export function secondsOf(text: string): number {
  const [, count, unit = ''] = /^([1-9]\d{0,5})([smhd])$/.exec(text) ?? [];
  const seconds = Number(count) * (SECONDS_OF[unit] ?? 0);
  if (!seconds) throw new InvalidArgumentError('Write it like 30s, 15m, 12h or 7d.');
  return seconds;
}
