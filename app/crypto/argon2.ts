import { randomBytes } from 'node:crypto';
import { LimitExceeded } from '../errors.ts';
import { utf8 } from './bytes.ts';
import { runArgon2 } from './kdf.ts';

export interface Argon2Cost {
  memoryKiB: number;
  passes: number;
  lanes: number;
}

/** The least that protects a ring or a backup: RFC 9106's second recommendation, on one lane. */
const MINIMUM_COST: Argon2Cost = { memoryKiB: 64 * 1024, passes: 3, lanes: 1 };
const MAXIMUM_COST: Argon2Cost = { memoryKiB: 1024 * 1024, passes: 64, lanes: 16 };
const TARGET_MILLISECONDS = 500;

/** Argon2id, off the main thread. The passphrase is taken in NFC, so every keyboard gives one key. */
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
  const { memoryKiB, passes, lanes } = cost;
  const password = utf8(passphrase.normalize('NFC'));
  return runArgon2({
    kdf: 'argon2',
    variant: 'Argon2id',
    password,
    salt,
    length: 32,
    memoryKiB,
    passes,
    lanes,
  });
}

/** The most memory and the most passes that any of these has. */
export function highestCost(...costs: Argon2Cost[]): Argon2Cost {
  return {
    memoryKiB: Math.max(...costs.map(({ memoryKiB }) => memoryKiB)),
    passes: Math.max(...costs.map(({ passes }) => passes)),
    lanes: 1,
  };
}

/** A cost that takes this machine about half a second, and never less than the minimum. */
export async function tuneCost(): Promise<Argon2Cost> {
  async function timeMinimum(): Promise<number> {
    const started = performance.now();
    await argon2id('a trial', randomBytes(16), MINIMUM_COST);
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
