// On Windows a virus scanner or an indexer opens each new file for a moment, and until it lets go
// the file cannot be renamed, replaced or removed.
import { lstatSync, readdirSync, renameSync, rmdirSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { systemCodeOf } from './errors.ts';

/** About five seconds in all. A refusal that is meant has the same codes, and takes that long to report. */
const PAUSES_MS = [10, 20, 40, 80, 150, 300, 400, 500, 500, 1000, 1000, 1000];

function pauseAfter(error: unknown, failures: number, platform: NodeJS.Platform): number {
  const mayBeHeld = /^(EPERM|EACCES|EBUSY|ENOTEMPTY)$/.test(systemCodeOf(error) ?? '');
  const pause = platform === 'win32' && mayBeHeld ? PAUSES_MS[failures] : undefined;
  if (pause === undefined) throw error;
  return pause;
}

const block = (ms: number): unknown =>
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

/** Tries `work` until no other program is in its way. Nothing else runs meanwhile. */
export function onceFreeSync<T>(work: () => T, platform = process.platform, wait = block): T {
  for (let failures = 0; ; failures++) {
    try {
      return work();
    } catch (error) {
      wait(pauseAfter(error, failures, platform));
    }
  }
}

export async function onceFree<T>(work: () => T, platform = process.platform): Promise<Awaited<T>> {
  for (let failures = 0; ; failures++) {
    try {
      return await work();
    } catch (error) {
      await sleep(pauseAfter(error, failures, platform));
    }
  }
}

export const renameFile = (from: string, to: string): void =>
  onceFreeSync(() => renameSync(from, to));

/** Not by `rmSync`: in some releases of Node 24 on Windows it does nothing, and says nothing, if a path goes beyond ASCII. */
function remove(path: string, withContent: boolean): void {
  try {
    if (!lstatSync(path).isDirectory() || !withContent) return unlinkSync(path);
    for (const name of readdirSync(path)) remove(join(path, name), true);
    rmdirSync(path);
  } catch (error) {
    if (systemCodeOf(error) !== 'ENOENT') throw error;
  }
}

/** It need not exist. */
export const removeFile = (path: string): void => onceFreeSync(() => remove(path, false));

/** With all that is in it. Links are not followed. */
export const removeFolder = (path: string): void => onceFreeSync(() => remove(path, true));
