import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { holdsPrivateKey } from '../formats/private-key-detection.ts';
import { builtFile } from '../installation.ts';

export { mayBeRawKey } from '../formats/private-key-detection.ts';

/** Below this, starting a thread takes longer than the search. */
const INLINE_BYTES = 512 * 1024;

/** As `holdsPrivateKey`. A large file takes seconds, so it is searched on another thread. */
export async function searchForKey(bytes: Uint8Array): Promise<boolean> {
  if (bytes.length < INLINE_BYTES) return holdsPrivateKey(bytes);
  const worker = new Worker(builtFile('workers/private-key-detection.cjs'), { workerData: bytes });
  const [found] = await once(worker, 'message');
  return found;
}
