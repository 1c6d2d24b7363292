import { parentPort, workerData } from 'node:worker_threads';
import { runDerivation } from './kdf-algorithms.ts';

// The copy has a buffer of its own: a pooled Buffer would carry its neighbours across with it.
void runDerivation(workerData).then((key) => parentPort?.postMessage(Uint8Array.from(key)));
