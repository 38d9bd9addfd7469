const FIRST_WAIT_MS = 100;
const LONGEST_WAIT_MS = 5000;

/** The wait after this many failures in a row. Jittered, so that clients do not all return at once after an outage. */
export function backoffMs(failures: number): number {
  const ceiling = Math.min(FIRST_WAIT_MS * 2 ** (failures - 1), LONGEST_WAIT_MS);
  return Math.round(ceiling * (0.5 + Math.random() / 2));
}
