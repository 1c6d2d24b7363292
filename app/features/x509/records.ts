// The anchors that the owner has chosen to trust, and the revocations that the log can bring back.
import * as z from 'zod';
import { REASON_NAMES } from '../../formats/x509/crl.ts';
import { type AuditEntry, factOf } from '../../gate/audit-entry.ts';
import { certificateIn } from '../../keyring/chains.ts';
import { documentIndex } from '../../keyring/documents.ts';
import type { RecordKind } from '../../keyring/record-kind.ts';
import { recordOfEntry, REVOCATIONS } from '../../keyring/revocations.ts';
import type { Ring } from '../../keyring/ring.ts';

const CHOICE = z.object({
  /** Of the certificate. */
  sha256: z.string(),
  label: z.string(),
  /** Withdrawn trust is kept as a record, so that restoring an older backup cannot bring it back. */
  trusted: z.boolean(),
});

export const ANCHORS: RecordKind<z.output<typeof CHOICE>> = {
  kind: 'x509-anchor',
  schema: CHOICE,
  nameOf: ({ sha256 }) => sha256,
  merge: (ours, theirs) => [{ ...ours, trusted: ours.trusted && theirs.trusted }],
};

/** A certificate counts only while the ring holds it outside the bin. */
export function isAnchor(ring: Ring, sha256: string): boolean {
  const document = ring.documents.get(sha256);
  return Boolean(document && !document.binnedAt && ring.collection(ANCHORS).get(sha256)?.trusted);
}

const certificatesOf = documentIndex(({ format, subject }) => (format === 'x509' ? [subject] : []));

/** Records again each revocation that the log tells of and the ring has lost. */
export function replay(ring: Ring, entries: AuditEntry[]): void {
  const revocations = ring.collection(REVOCATIONS);
  const recorded = new Set(revocations.list().map(({ serial }) => serial));
  for (const entry of entries) {
    const serial = factOf(entry, 'Serial number');
    const reason = REASON_NAMES.find((name) => name === factOf(entry, 'Reason'));
    if (entry.action !== 'revoke' || !serial || !reason || recorded.has(serial)) continue;

    // The entry has only the authority's name, so each of the ring's own of that name revokes it.
    for (const document of certificatesOf(ring.documents, factOf(entry, 'Issuer') ?? '')) {
      const authority = certificateIn(ring.documents, document);
      if (!authority || !document.spkiSha256s.some((key) => ring.keys.get(key))) continue;
      revocations.put({
        ...recordOfEntry(authority, { serial, reason, at: entry.time.replace(/\.\d+Z$/, '.000Z') }),
        spkiSha256: factOf(entry, 'Key'),
      });
    }
  }
}

export const KINDS = [ANCHORS];
