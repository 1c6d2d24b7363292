// The X.509 certificates that the owner has chosen to trust. None is trusted unless chosen.
import * as z from 'zod';
import type { RecordKind } from '../../keyring/collection.ts';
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
