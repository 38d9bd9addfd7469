// Loaded into the node under test. It answers each message with what it has seen since the last.
import { readFileSync } from 'node:fs';
import pg from 'pg';

/** The main thread's processor time, which a busy machine does not inflate. NaN where there is no /proc. */
function cpuMs() {
  try {
    return Number.parseInt(readFileSync('/proc/thread-self/schedstat', 'latin1'), 10) / 1e6;
  } catch {
    return Number.NaN;
  }
}

let [statements, stretchMs, last] = [0, 0, cpuMs()];

// Here rather than in the service's own count, which leaves out Prisma's statements.
const { query } = pg.Client.prototype;
pg.Client.prototype.query = function (...args) {
  statements++;
  return query.apply(this, args);
};

setInterval(() => {
  const now = cpuMs();
  [stretchMs, last] = [Math.max(stretchMs, now - last), now];
}, 5).unref();

process.on('message', () => {
  process.send({ statements, stretchMs });
  [statements, stretchMs] = [0, 0];
});
process.on('disconnect', () => process.exit());
