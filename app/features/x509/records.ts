// The anchors that the owner has chosen to trust, and the revocations that the log can bring back.
import * as z from 'zod';
import type { Fact } from '../../formats/display.ts';
import { REASON_NAMES } from '../../formats/x509/crl.ts';
import { type AuditEntry, factOf } from '../../gate/audit-entry.ts';
import { certificateIn } from '../../keyring/chains.ts';
import { type Document, documentIndex } from '../../keyring/documents.ts';
import type { RecordKind } from '../../keyring/record-kind.ts';
import {
  recordOfEntry,
  recordRevocation,
  type RevocationRecord,
  REVOCATIONS,
} from '../../keyring/revocations.ts';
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
  forbids: ({ trusted }) => !trusted,
  merge: (ours, theirs) => [{ ...ours, trusted: ours.trusted && theirs.trusted }],
};

/** A certificate counts only while the ring holds it outside the bin. */
export function isAnchor(ring: Ring, sha256: string): boolean {
  const document = ring.documents.get(sha256);
  return Boolean(document && !document.binnedAt && ring.collection(ANCHORS).get(sha256)?.trusted);
}

const certificatesOf = documentIndex(({ format, subject }) => (format === 'x509' ? [subject] : []));

/** All of a revocation, for the log. */
export function revocationFacts(record: RevocationRecord, issuer: Document): Fact[] {
  const facts: [string, string | undefined, Fact['style']?][] = [
    ['Issuer', issuer.subject],
    ['Serial number', record.serial, 'hash'],
    ['Reason', record.reason],
    ['Key', record.spkiSha256, 'hash'],
    ["Issuer's key", issuer.spkiSha256s[0], 'hash'],
    ['Revoked', record.at, 'time'],
    ['Invalid since', record.invalidAt, 'time'],
    ['Hold instruction', record.holdInstruction],
  ];
  return facts.flatMap(([label, value, style]) =>
    value ? [{ label, value, ...(style && { style }) }] : [],
  );
}

/** Records again each revocation that the log tells of and the ring has lost, whole or in part. */
export function replay(ring: Ring, entries: AuditEntry[]): void {
  const recorded = new Set(
    ring
      .collection(REVOCATIONS)
      .list()
      .map(({ serial }) => serial),
  );
  for (const entry of entries) {
    const serial = factOf(entry, 'Serial number');
    const reason = REASON_NAMES.find((name) => name === factOf(entry, 'Reason'));
    if (entry.action !== 'revoke' || !serial || !reason) continue;
    const issuerKey = factOf(entry, "Issuer's key");
    if (!issuerKey && recorded.has(serial)) continue;

    // Where an entry has only the authority's name, each of the ring's own of that name revokes it.
    const isIssuer = (key: string) => (issuerKey ? key === issuerKey : ring.keys.get(key));
    for (const document of certificatesOf(ring.documents, factOf(entry, 'Issuer') ?? '')) {
      const authority =
        document.spkiSha256s.some(isIssuer) && certificateIn(ring.documents, document);
      if (!authority) continue;
      recordRevocation(ring, {
        ...recordOfEntry(authority, {
          serial,
          reason,
          at: factOf(entry, 'Revoked') ?? entry.time.replace(/\.\d+Z$/, '.000Z'),
          invalidAt: factOf(entry, 'Invalid since'),
          holdInstruction: factOf(entry, 'Hold instruction'),
        }),
        spkiSha256: factOf(entry, 'Key'),
      });
    }
  }
}

export const KINDS = [ANCHORS];
