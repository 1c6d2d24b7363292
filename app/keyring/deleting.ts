// Deleting an item takes no passphrase, so what the ring knows against a key or a certificate stays.
import { certificateIn } from './chains.ts';
import type { Document } from './documents.ts';
import {
  recordOfEntry,
  recordRevocation,
  revocationOfDocument,
  revocationsBy,
  saysTheSame,
} from './revocations.ts';
import type { Ring } from './ring.ts';

/** Deletes documents for good. The revocations that were known through them become records of their own. */
export function deleteDocuments(ring: Ring, doomed: Document[]): void {
  ring.transaction(() => {
    for (const document of doomed)
      if (!ring.documents.hasSoundBody(document)) ring.documents.remove(document);

    // A revocation is known from the certificate, a list and the list's signer together.
    const names = new Set(
      doomed.map(({ format, links }) => (format === 'crl' ? links.issuer : links.subject)),
    );
    const ids = new Set(doomed.map(({ id }) => id));
    const certificates = ring.documents.list().filter(({ format }) => format === 'x509');
    const ofCertificates = certificates
      .filter(({ id, links }) => ids.has(id) || names.has(links.issuer))
      .flatMap((document) => revocationOfDocument(ring, document) ?? []);
    // An authority of the ring's own must also go on listing certificates that the ring never held.
    const ownLists = certificates
      .filter(
        ({ links, spkiSha256s: [key = ''] }) => names.has(links.subject) && ring.keys.get(key),
      )
      .flatMap((document) => certificateIn(ring.documents, document) ?? [])
      .map((authority) => ({ authority, before: revocationsBy(ring, authority) }));

    for (const document of doomed) ring.documents.remove(document);

    const ofAuthorities = ownLists.flatMap(({ authority, before }) => {
      const after = revocationsBy(ring, authority);
      return [...before.values()]
        .filter((entry) => !saysTheSame(entry, after.get(entry.serial)))
        .map((entry) => recordOfEntry(authority, entry));
    });
    // Another authority can lift a hold by a later list, and could not lift a record.
    const final = ofCertificates.filter(({ reason }) => reason !== 'hold');
    for (const record of [...ofAuthorities, ...final]) recordRevocation(ring, record);
  });
}
