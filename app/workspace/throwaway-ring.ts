import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** A place for a ring that is gone when the process ends. */
export function throwawayRing(): { folder: string; path: string; passphrase: string } {
  const folder = mkdtempSync(join(tmpdir(), 'countersign-demo-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  return { folder, path: join(folder, 'ring.db'), passphrase: 'demo' };
}
