import { homedir } from 'node:os';
import { join, resolve } from 'node:path';

function dataFolder(): string {
  if (process.platform === 'darwin')
    return join(homedir(), 'Library', 'Application Support', 'Countersign');
  if (process.platform === 'win32')
    return join(process.env.APPDATA || join(homedir(), 'AppData', 'Roaming'), 'Countersign');
  return join(process.env.XDG_DATA_HOME || join(homedir(), '.local', 'share'), 'countersign');
}

/** Where the ring is: the path given, else `COUNTERSIGN_RING`, else the platform's data folder. */
export function ringPath(given?: string): string {
  return resolve(given || process.env.COUNTERSIGN_RING || join(dataFolder(), 'ring.db'));
}
