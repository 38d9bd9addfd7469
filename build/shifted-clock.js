// Runs the suite as if at another time, which needs Debian's datefudge:
//
//   NODE_OPTIONS="--import $PWD/build/shifted-clock.js" datefudge 'next sunday 23:30' npm test
//
// PostgreSQL and the commands under test start with a bare environment. This hands them the clock and the zone.
// Not faketime: under it, PostgreSQL's time limits do not end a statement that is waiting.
import { ChildProcess } from 'node:child_process';

const NAMES = ['LD_PRELOAD', 'LD_LIBRARY_PATH', 'DATEFUDGE', 'NODE_OPTIONS', 'TZ'];
const { spawn } = ChildProcess.prototype;

ChildProcess.prototype.spawn = function (options) {
  const isUnset = (name) => !options.envPairs.some((pair) => pair.startsWith(`${name}=`));
  const added = NAMES.filter((name) => name in process.env && isUnset(name));
  options.envPairs.push(...added.map((name) => `${name}=${process.env[name]}`));
  return spawn.call(this, options);
};
