// What this ring's CAs have issued and revoked.
import * as z from 'zod';
import { attempt, InvalidInput, NotFound } from '../../../errors.ts';
import { ndnDocument, readNdnCertificate, timeText } from '../format/certificate.ts';
import { nameText, parseIdentity } from '../../../formats/ndn-names.ts';
import { addDocument } from '../../../keyring/documents.ts';
import { NDN_ISSUED, NDN_REVOCATIONS } from '../records.ts';
import type { Ring } from '../../../keyring/ring.ts';
import type { Ledger } from '../protocol/issuer.ts';
import { MIN_FINGERPRINT_DIGITS } from '../../../workspace/lookup.ts';
import { operation } from '../../../workspace/operation.ts';

const newestFirst = (a: { issuedAt: string }, b: { issuedAt: string }) =>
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

/** Newest first. */
export const listNdnIssued = operation(
  { ca: z.string().optional() },
  ({ workspace: { ring } }, { ca }) => {
    const wanted = ca && nameText(parseIdentity(ca, 'ca'));
    return ring
      .collection(NDN_ISSUED)
      .list()
      .filter((record) => !wanted || record.ca === wanted)
      .sort(newestFirst)
      .map(({ id, ...record }) => ({
        ...record,
        revokedAt: ring.collection(NDN_REVOCATIONS).get(record.sha256)?.revokedAt,
      }));
  },
);

/**
 * `certificate` is the start of a fingerprint, or a name. A name stands for every certificate issued
 * for it or under it, since its holder could have obtained any of those.
 */
export const revokeNdnCertificates = operation(
  { certificate: z.string().trim().min(1, 'Name a certificate.') },
  ({ workspace: { ring, gate } }, { certificate: reference }) =>
    ring.transaction(() => {
      const name = /^(ndn:)?\//.test(reference)
        ? nameText(parseIdentity(reference, 'certificate'))
        : undefined;
      const found = ring
        .collection(NDN_ISSUED)
        .list()
        .filter(({ identity, sha256 }) =>
          name
            ? `${identity}/`.startsWith(`${name}/`)
            : reference.length >= MIN_FINGERPRINT_DIGITS &&
              sha256.startsWith(reference.toLowerCase()),
        );
      if (found.length === 0)
        throw new NotFound(
          `No CA of this key ring issued "${reference}". "countersign ndn ca issued" lists what they have.`,
        );
      if (!name && found.length > 1)
        throw new InvalidInput(
          `"${reference}" fits ${found.length} certificates. Give more of the fingerprint.`,
        );

      const revocations = ring.collection(NDN_REVOCATIONS);
      const fresh = found.filter(({ sha256 }) => !revocations.get(sha256));
      for (const { name, sha256, identity } of fresh) {
        revocations.put({ name, sha256, revokedAt: new Date().toISOString() });
        gate.audit.append({
          action: 'revoke',
          decision: 'done',
          summary: `Revoke an NDN certificate of ${identity}`,
          facts: [{ label: 'Certificate', value: sha256, style: 'hash' }],
        });
      }
      return { revoked: fresh.map(({ name, sha256 }) => ({ name, sha256 })) };
    }),
);
