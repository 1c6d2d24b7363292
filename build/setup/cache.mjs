// Slow downloads and builds live outside the checkout, so that each is done once a machine.
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

const cache =
  process.env.COUNTERSIGN_CACHE ??
  join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'countersign');

/** @param {string} name */
export function cachePath(name) {
  return join(cache, name);
}

/**
 * Returns the cache folder `name`, filling it first if it is missing. The folder appears only when
 * `fill` has succeeded, so an interrupted run leaves nothing half made.
 * @param {string} name
 * @param {(folder: string, scratch: string) => unknown} fill
 */
export async function cached(name, fill) {
  const folder = cachePath(name);
  if (existsSync(folder)) return folder;

  mkdirSync(cache, { recursive: true });
  const scratch = mkdtempSync(join(cache, '.making-'));
  try {
    const result = join(scratch, 'result');
    mkdirSync(result);
    await fill(result, scratch);
    if (!existsSync(folder)) renameSync(result, folder);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
  return folder;
}
