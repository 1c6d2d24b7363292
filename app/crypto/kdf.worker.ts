import { parentPort, workerData } from 'node:worker_threads';
import { runDerivation } from './kdf-algorithms.ts';

// The copy has a buffer of its own: a pooled Buffer would carry its neighbours across with it.
runDerivation(workerData).then(
  (key) => parentPort?.postMessage(Uint8Array.from(key)),
  // Thrown outside the promise: a runtime may only warn of a rejection, and the caller would never hear.
  (error: unknown) =>
    setImmediate(() => {
      throw error;
    }),
);
