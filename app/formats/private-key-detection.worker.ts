import { parentPort, workerData } from 'node:worker_threads';
import { holdsPrivateKey } from './private-key-detection.ts';

parentPort?.postMessage(holdsPrivateKey(workerData));
