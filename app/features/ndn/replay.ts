import { type AuditEntry, factOf } from '../../gate/audit-entry.ts';
import { NDN_ISSUED, NDN_REVOCATIONS } from './records.ts';
import type { Ring } from '../../keyring/ring.ts';

/** Records again each revocation that the log tells of and the ring has lost. */
export function replayNdnRevocations(ring: Ring, entries: AuditEntry[]): void {
  const revocations = ring.collection(NDN_REVOCATIONS);
  for (const entry of entries) {
    const sha256 = entry.action === 'revoke' && factOf(entry, 'Certificate');
    if (!sha256 || revocations.get(sha256)) continue;
    const name = ring.collection(NDN_ISSUED).get(sha256)?.name ?? sha256;
    revocations.put({ name, sha256, revokedAt: entry.time });
  }
}
