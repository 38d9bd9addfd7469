// Runs the suite as if at another time, which needs Debian's faketime:
//
//   NODE_OPTIONS="--import $PWD/build/shifted-clock.js" faketime -m --exclude-monotonic 'next sunday 23:30' npm test
//
// PostgreSQL and the commands under test start with a bare environment. This hands them the clock and the zone.
import { ChildProcess } from 'node:child_process';

// It names shared memory that PostgreSQL's account may not open. The offset in FAKETIME is enough.
delete process.env.FAKETIME_SHARED;
// With this workaround of libfaketime's, timed waits end at once, and Chromium spins instead of drawing.
process.env.FAKETIME_FORCE_MONOTONIC_FIX = '0';

const NAMES = [
  'LD_PRELOAD',
  'FAKETIME',
  'FAKETIME_DONT_FAKE_MONOTONIC',
  'FAKETIME_FORCE_MONOTONIC_FIX',
  'NODE_OPTIONS',
  'TZ',
];
const { spawn } = ChildProcess.prototype;

ChildProcess.prototype.spawn = function (options) {
  const isUnset = (name) => !options.envPairs.some((pair) => pair.startsWith(`${name}=`));
  const added = NAMES.filter((name) => name in process.env && isUnset(name));
  options.envPairs.push(...added.map((name) => `${name}=${process.env[name]}`));
  return spawn.call(this, options);
};
