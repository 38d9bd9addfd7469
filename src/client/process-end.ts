export interface Unfinished {
  /** The process has nothing else left to do. Work started here keeps it alive. */
  beforeExit(): void;
  /** The process is ending now. */
  exit(): void;
}

// One pair of listeners serves every client, and only while one of them holds events.
const watched = new Set<Unfinished>();

function beforeExit(): void {
  for (const unfinished of watched) unfinished.beforeExit();
}

function exit(): void {
  for (const unfinished of [...watched]) unfinished.exit();
}

export function watchProcessEnd(unfinished: Unfinished): void {
  // Browsers have no process, and some edge runtimes only a stand-in whose methods throw.
  if (!globalThis.process?.versions?.node) return;
  if (watched.size === 0) globalThis.process.on('beforeExit', beforeExit).on('exit', exit);
  watched.add(unfinished);
}

export function unwatchProcessEnd(unfinished: Unfinished): void {
  if (!watched.delete(unfinished) || watched.size > 0) return;
  globalThis.process.off('beforeExit', beforeExit).off('exit', exit);
}
