import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';

/** The files at or below `paths`, without generated ones. */
export function sourceFiles(...paths) {
  return paths.flatMap((path) => {
    const found = statSync(path, { throwIfNoEntry: false });
    if (!found?.isDirectory()) return found ? [path] : [];
    const names = readdirSync(path).filter((name) => name !== 'generated');
    return sourceFiles(...names.sort().map((name) => `${path}/${name}`));
  });
}

/** Runs `make` unless `stamp` says it last succeeded on the same inputs. Contents count, since git does not keep times. */
export function whenStale({ stamp, inputs, force }, make) {
  const hash = createHash('sha256');
  for (const file of inputs) hash.update(`${file}\0`).update(readFileSync(file));
  const digest = hash.digest('hex');
  if (!force && existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return;
  rmSync(stamp, { force: true });
  make();
  mkdirSync(dirname(stamp), { recursive: true });
  writeFileSync(stamp, digest);
}
