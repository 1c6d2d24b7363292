import { randomBytes } from 'node:crypto';
import { hashRaw } from '@node-rs/argon2';
import { LimitExceeded } from '../errors.ts';
import { utf8 } from './bytes.ts';

export interface Argon2Cost {
  memoryKiB: number;
  passes: number;
  lanes: number;
}

/** The least that protects a ring or a backup: RFC 9106's second recommendation, on one lane. */
const MINIMUM_COST: Argon2Cost = { memoryKiB: 64 * 1024, passes: 3, lanes: 1 };
const MAXIMUM_COST: Argon2Cost = { memoryKiB: 1024 * 1024, passes: 64, lanes: 16 };
const TARGET_MILLISECONDS = 500;

/** Argon2id, on the thread pool. The passphrase is taken in NFC, so every keyboard gives one key. */
export async function argon2id(
  passphrase: string,
  salt: Uint8Array,
  cost: Argon2Cost,
): Promise<Uint8Array> {
  if (
    cost.memoryKiB > MAXIMUM_COST.memoryKiB ||
    cost.passes > MAXIMUM_COST.passes ||
    cost.lanes > MAXIMUM_COST.lanes
  ) {
    throw new LimitExceeded(
      `This file asks Argon2 for ${Math.round(cost.memoryKiB / 1024)} MiB, ${cost.passes} passes and ${cost.lanes} lanes; ` +
        `the limits are ${MAXIMUM_COST.memoryKiB / 1024} MiB, ${MAXIMUM_COST.passes} and ${MAXIMUM_COST.lanes}.`,
    );
  }
  return hashRaw(utf8(passphrase.normalize('NFC')), {
    salt,
    memoryCost: cost.memoryKiB,
    timeCost: cost.passes,
    parallelism: cost.lanes,
    outputLen: 32,
  });
}

/** A cost that takes this machine about half a second, and never less than the minimum. */
export async function tuneCost(): Promise<Argon2Cost> {
  async function timeMinimum(): Promise<number> {
    const started = performance.now();
    await argon2id('', randomBytes(16), MINIMUM_COST);
    return performance.now() - started;
  }
  // The better of two, so that a busy moment does not weaken the ring for good.
  const headroom = TARGET_MILLISECONDS / Math.min(await timeMinimum(), await timeMinimum());

  // Memory hurts an attacker most, but the ring must also open on a small machine.
  const memoryFactor = headroom >= 2 ? 2 : 1;
  const passes = Math.round((MINIMUM_COST.passes * headroom) / memoryFactor);
  return {
    memoryKiB: MINIMUM_COST.memoryKiB * memoryFactor,
    passes: Math.min(Math.max(passes, MINIMUM_COST.passes), MAXIMUM_COST.passes),
    lanes: 1,
  };
}
