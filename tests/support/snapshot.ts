import { lstatSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';

/** The mode and content of all that is in a folder, by path. Links are not followed. */
export function snapshot(folder, within = '') {
  const found = {};
  for (const name of readdirSync(join(folder, within))) {
    const path = join(within, name);
    const stats = lstatSync(join(folder, path));
    found[path] = { mode: stats.mode.toString(8) };
    if (stats.isDirectory()) Object.assign(found, snapshot(folder, path));
    else if (stats.isSymbolicLink()) found[path].link = readlinkSync(join(folder, path));
    else found[path].content = readFileSync(join(folder, path), 'latin1');
  }
  return found;
}
