import { ensureDebianPackages } from '../setup/debian.mjs';
import { onPath } from '../setup/shell.mjs';
import { install as installRcodesign } from './rcodesign.mjs';

/** Tests start a redis-server of their own, and have rcodesign sign through it. */
export async function install() {
  if (!onPath('redis-server')) ensureDebianPackages(['redis-server']);
  if (!onPath('redis-server')) throw new Error('redis-server is not installed.');
  return installRcodesign();
}
