import { type AuditEntry, factOf } from '../../gate/audit-entry.ts';
import { isRetired, RETIRED_PAIRINGS } from '../../keyring/pairings.ts';
import type { Ring } from '../../keyring/ring.ts';

/** Retires again each pairing whose removal the log tells of and the ring has lost. */
export function replayPairingRemovals(ring: Ring, entries: AuditEntry[]): void {
  for (const entry of entries) {
    const [, name] = /^Remove the pairing "(.*)"$/.exec(entry.summary) ?? [];
    const createdAt = factOf(entry, 'Created');
    if (name && createdAt && !isRetired(ring, { name, createdAt }))
      ring.collection(RETIRED_PAIRINGS).put({ name, createdAt });
  }
}
