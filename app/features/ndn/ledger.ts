import { attempt } from '../../errors.ts';
import { nameText } from '../../formats/ndn-names.ts';
import { addDocument } from '../../keyring/documents.ts';
import type { Ring } from '../../keyring/ring.ts';
import { ndnDocument, readNdnCertificate, timeText } from './format/certificate.ts';
import type { Ledger } from './protocol/issuer.ts';
import { NDN_ISSUED, NDN_REVOCATIONS } from './records.ts';

export const newestFirst = (a: { issuedAt: string }, b: { issuedAt: string }) =>
  b.issuedAt.localeCompare(a.issuedAt);

/** It reads the ring each time, so that a revocation by another process takes effect at once. */
export function ledgerOf(ring: Ring, ca: string): Ledger {
  const [issued, revocations] = [ring.collection(NDN_ISSUED), ring.collection(NDN_REVOCATIONS)];
  // A revocation that cannot be read could be of any certificate.
  const stands = (sha256: string) =>
    issued.get(sha256)?.ca === ca && !revocations.get(sha256) && revocations.damagedCount() === 0;

  return {
    add(certificate, how) {
      const { bytes, sha256, spkiSha256, name, identity, notAfter } = certificate;
      const summary = {
        ...{ name: nameText(name), sha256, ca, identity: nameText(identity), spkiSha256, ...how },
        notAfter: timeText(notAfter),
        issuedAt: new Date().toISOString(),
      };
      ring.transaction(() => {
        issued.put(summary, bytes);
        addDocument(ring.documents, ndnDocument(certificate));
      });
    },

    isStanding: ({ sha256 }) => stands(sha256),

    *standingUnder(prefix) {
      const start = nameText(prefix);
      const found = issued
        .list()
        .filter(({ name }) => name === start || name.startsWith(`${start}/`));
      for (const record of found.sort(newestFirst)) {
        const certificate =
          stands(record.sha256) && attempt(() => readNdnCertificate(issued.body(record)));
        if (certificate) yield certificate;
      }
    },
  };
}
