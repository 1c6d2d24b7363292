import { type Argon2Cost, highestCost, tuneCost } from '../crypto/argon2.ts';
import { planOf } from './backup-plan.ts';
import type { Ring } from './ring.ts';

/**
 * For a ring's new passphrase, or a backup of it. A machine that is slow, busy or without Argon2's
 * addon tunes low, and must not weaken what another has set. `tuned` is for tests.
 */
export async function costFor(ring: Ring, tuned?: Argon2Cost): Promise<Argon2Cost> {
  const here = tuned ?? (await tuneCost());
  return highestCost(here, ring.passphraseCost, planOf(ring)?.parameters ?? here);
}
