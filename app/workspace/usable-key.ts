import { Refused } from '../errors.ts';
import { whyNot } from '../gate/uses.ts';
import type { Key } from '../keyring/keys.ts';
import type { Ring } from '../keyring/ring.ts';
import { findKey } from './lookup.ts';

/** The gate checks this too. Checking first saves someone filling in a request that must fail. */
export function usableKey(ring: Ring, reference: string, use: string): Key {
  const key = findKey(ring, reference);
  const obstacle = whyNot(ring, key, use);
  if (obstacle) throw new Refused(obstacle);
  return key;
}
