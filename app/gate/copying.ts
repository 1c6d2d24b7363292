// A copy of a ring has every private key, so making one is a use of each, and is logged as one.
import { attempt, WrongPassphrase } from '../errors.ts';
import type { Backup } from '../keyring/backup-file.ts';
import { copyRing, type RingCopy } from '../keyring/backup.ts';
import { Ring } from '../keyring/ring.ts';
import { AuditLog } from './audit.ts';
import { AUDIT_LOG, hasNewBreaks } from './log-breaks.ts';
import { OWNER } from './request.ts';

export function recordCopying(
  ring: Ring,
  summary: string,
  decidedBy: string,
  backupName?: string,
): void {
  const facts = ring.keys
    .list()
    .filter((key) => !key.token && ring.keys.hasSoundBody(key))
    .map(({ label, spkiSha256 }) => ({ label, value: spkiSha256, style: 'hash' as const }));
  new AuditLog(ring).append({
    action: 'backup',
    decision: 'allowed',
    summary,
    requester: OWNER,
    decidedBy,
    requestSha256: backupName,
    facts,
  });
}

export function copyOf(ring: Ring): RingCopy {
  return ring.snapshot(() => {
    const { problems } = new AuditLog(ring).verify();
    return copyRing(ring, hasNewBreaks(ring, problems) ? [AUDIT_LOG] : []);
  });
}

/** Another ring's file, as a backup of it would be. Its log says so if it can be written to. */
export async function copyOfRingFile(
  path: string,
  passphrase: string,
  { isPreview }: { isPreview: boolean },
): Promise<Backup> {
  const ring = await Ring.unlock(path, passphrase).catch((error) => {
    throw error instanceof WrongPassphrase
      ? new WrongPassphrase('That is not the passphrase of the key ring in this file.')
      : error;
  });
  try {
    if (!isPreview)
      attempt(() =>
        recordCopying(ring, 'Merge the key ring into another', 'You, with the passphrase'),
      );
    return copyOf(ring).backup;
  } finally {
    ring.close();
  }
}
