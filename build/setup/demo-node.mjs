// Before 22.14, Node opens a ring only once SQLite has been compiled. Where it cannot be, the demo
// borrows a newer Node. That is a third party's copy, so it never opens any but a throwaway ring.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { cached } from './cache.mjs';
import { fetchPinned } from './pinned.mjs';
import { npm, say } from './shell.mjs';
import { ensureSqliteAddon, nodeNeedsSqliteAddon } from './sqlite.mjs';

/** @type {Record<string, { package: string, sha512: string } | undefined>} */
const PINS = JSON.parse(readFileSync(new URL('demo-node.json', import.meta.url), 'utf8'));

/** @param {{ package: string, sha512: string }} pin */
async function borrow(pin) {
  const folder = await cached(pin.package.replace('@', '-'), (result, scratch) => {
    say(`Node ${process.versions.node} cannot open a key ring here.`);
    say(`Fetching ${pin.package} for the demo alone, once…`);
    const archive = fetchPinned(pin, scratch);
    npm(['install', '--ignore-scripts', '--prefix', result, archive], { cwd: result });
  });
  const program = process.platform === 'win32' ? 'node.exe' : 'node';
  return join(folder, 'node_modules', pin.package.replace(/@.*/, ''), 'bin', program);
}

/** The path of a Node that can open the demo's ring. */
export async function nodeForDemo() {
  try {
    if (nodeNeedsSqliteAddon) await ensureSqliteAddon();
    return process.execPath;
  } catch (error) {
    const pin = PINS[`${process.platform}-${process.arch}`];
    if (!pin) throw error;
    return borrow(pin);
  }
}
