import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { Damaged, LimitExceeded, messageOf, Unavailable } from '../errors.ts';
import { builtFile } from '../installation.ts';
import { unlessAborted } from '../waiting.ts';
import { argon2Addon } from './argon2-addon.ts';
import { type Derivation, MAX_SCRYPT_BYTES, type Of, runDerivation } from './kdf-algorithms.ts';

/** Well above the 600,000 that NSS and GnuTLS write. */
export const MAX_ROUNDS = 10_000_000;
/** ssh-keygen writes 16 or 24, and guides suggest 100. */
const MAX_BCRYPT_ROUNDS = 2000;
/** PuTTYgen writes 8 MiB and one lane. */
const MAX_ARGON2_KIB = 256 * 1024;
const MAX_ARGON2_LANES = 64;

const ARGON2_VARIANTS = { Argon2d: 0, Argon2i: 1, Argon2id: 2 };

const NOT_VALID = "This file's key-derivation settings are not valid.";

/** Below this, starting a thread takes longer than the work. */
const INLINE_ROUNDS = 5000;

/** Refuses a derivation that is past our limits, and otherwise rates its work in PBKDF2 rounds. */
export function checkCost(derivation: Derivation): number {
  if (derivation.kdf === 'scrypt') {
    const { cost, blockSize, parallelism } = derivation;
    const bytes = 128 * cost * blockSize * parallelism;
    if (bytes > MAX_SCRYPT_BYTES) {
      throw new LimitExceeded(
        `This file asks scrypt to fill ${Math.round(bytes / 2 ** 20)} MiB; the limit is ${MAX_SCRYPT_BYTES / 2 ** 20} MiB.`,
      );
    }
    return bytes / 128;
  }

  if (derivation.kdf === 'argon2') {
    const { memoryKiB, passes, lanes } = derivation;
    if (memoryKiB > MAX_ARGON2_KIB || memoryKiB * passes > MAX_ROUNDS || lanes > MAX_ARGON2_LANES) {
      throw new LimitExceeded(
        `This file asks Argon2 for ${Math.round(memoryKiB / 1024)} MiB, ${passes} passes and ${lanes} lanes; the limits are ${MAX_ARGON2_KIB / 1024} MiB, ${MAX_ROUNDS} KiB over all passes, and ${MAX_ARGON2_LANES} lanes.`,
      );
    }
    // RFC 9106, section 3.1, and the least salt that either engine takes.
    if (memoryKiB < 8 * lanes || derivation.salt.length < 8) throw new Damaged(NOT_VALID);
    return memoryKiB * passes;
  }

  const limit = derivation.kdf === 'bcrypt' ? MAX_BCRYPT_ROUNDS : MAX_ROUNDS;
  if (derivation.rounds > limit) {
    throw new LimitExceeded(
      `This file asks for ${derivation.rounds} key-derivation rounds; the limit is ${limit}.`,
    );
  }
  if (derivation.rounds < 1) throw new Damaged('This file asks for no key-derivation rounds.');
  return derivation.rounds * (MAX_ROUNDS / limit);
}

async function inWorker(
  derivation: Derivation,
  signal: AbortSignal | undefined,
): Promise<Uint8Array> {
  const worker = new Worker(builtFile('workers/kdf.cjs'), { workerData: derivation });
  try {
    const [key] = await unlessAborted(once(worker, 'message'), signal);
    return key;
  } finally {
    void worker.terminate();
  }
}

/** On the thread pool if the addon loads, and otherwise in a worker. The caller checks the settings. */
export async function runArgon2(
  derivation: Of<'argon2'>,
  signal?: AbortSignal,
): Promise<Uint8Array> {
  const addon = await argon2Addon();
  if (!addon)
    return inWorker(derivation, signal).catch((error: unknown) => {
      signal?.throwIfAborted();
      throw new Unavailable(
        `Argon2's native code cannot be loaded, and WebAssembly could not run it in ${Math.ceil(derivation.memoryKiB / 1024)} MiB of memory (${messageOf(error)}). Free some memory or lift the limit on it, or install the native code: the Visual C++ runtime on Windows, and npm's optional packages elsewhere.`,
        { cause: error },
      );
    });
  const key = addon.hashRaw(derivation.password, {
    algorithm: ARGON2_VARIANTS[derivation.variant],
    salt: derivation.salt,
    memoryCost: derivation.memoryKiB,
    timeCost: derivation.passes,
    parallelism: derivation.lanes,
    outputLen: derivation.length,
  });
  return unlessAborted(key, signal);
}

/** Derives a key from a password, within our limits, on another thread if it is slow. */
export async function deriveKey(derivation: Derivation, signal?: AbortSignal): Promise<Uint8Array> {
  signal?.throwIfAborted();
  const inline = checkCost(derivation) < INLINE_ROUNDS;
  try {
    if (derivation.kdf === 'argon2') return await runArgon2(derivation, signal);
    return await (inline
      ? unlessAborted(runDerivation(derivation), signal)
      : inWorker(derivation, signal));
  } catch (error) {
    signal?.throwIfAborted();
    if (error instanceof Unavailable) throw error;
    throw new Damaged(NOT_VALID, { cause: error });
  }
}
