import { parentPort, workerData } from 'node:worker_threads';
import { runDerivation } from './kdf-algorithms.ts';

// The copy has a buffer of its own: a pooled Buffer would carry its neighbours across with it.
parentPort?.postMessage(Uint8Array.from(await runDerivation(workerData)));
