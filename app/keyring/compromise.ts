// Whether a key is compromised: by the owner's mark, or by the revocation of a certificate for it.
import * as z from 'zod';
import { listIndex } from './collection.ts';
import { documentsOfKey } from './documents.ts';
import { limitsOf, setLimits } from './key-limits.ts';
import type { Key } from './keys.ts';
import type { RecordKind } from './record-kind.ts';
import {
  isCompromise,
  revocationOfDocument,
  type RevocationRecord,
  REVOCATIONS,
} from './revocations.ts';
import type { Ring } from './ring.ts';

const PARDON = z.object({ name: z.string() });

/**
 * A revocation that the owner has said does not count against the key. Any stranger can issue a
 * certificate for a key and revoke it, so there has to be a way back. It is named as the revocation is.
 */
export const PARDONS: RecordKind<z.output<typeof PARDON>> = {
  kind: 'pardon',
  schema: PARDON,
  nameOf: ({ name }) => name,
};

const recordsOfKey = listIndex<RevocationRecord>(({ spkiSha256 }) =>
  spkiSha256 ? [spkiSha256] : [],
);

/** The revocations that call the key compromised. Throws if a damaged record leaves that in doubt. */
export function compromisesOf(ring: Ring, spkiSha256: string): RevocationRecord[] {
  return [
    ...recordsOfKey(ring.collection(REVOCATIONS).list(), spkiSha256),
    ...documentsOfKey(ring.documents, spkiSha256).flatMap(
      (document) => revocationOfDocument(ring, document) ?? [],
    ),
  ].filter(
    (record) => isCompromise(record) && !ring.collection(PARDONS).get(REVOCATIONS.nameOf(record)),
  );
}

/** The ring need not hold the key. Throws as `compromisesOf` does. */
export function isCompromised(ring: Ring, spkiSha256: string): boolean {
  return (
    limitsOf(ring, spkiSha256).compromisedAt !== undefined ||
    compromisesOf(ring, spkiSha256).length > 0
  );
}

/** Its certificates stay revoked. */
export function clearCompromise(ring: Ring, key: Key): Key {
  return ring.transaction(() => {
    for (const record of compromisesOf(ring, key.spkiSha256))
      ring.collection(PARDONS).put({ name: REVOCATIONS.nameOf(record) });
    return setLimits(ring, key, { compromisedAt: undefined });
  });
}
