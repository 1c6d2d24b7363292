// The NDN names that this ring's keys hold.
import * as z from 'zod';
import { DAY_MS } from '../../../formats/dates.ts';
import { nameText, parseIdentity } from '../../../formats/ndn-names.ts';
import type { Document } from '../../../keyring/documents.ts';
import { ITEM, operation } from '../../../workspace/operation.ts';
import { rowOfDocument } from '../../../workspace/rows.ts';
import {
  findNdnCertificate,
  ndnCertificatesOf,
  ndnIssuersOf,
  openCertificate,
} from '../certificates.ts';
import { isCurrent, timeText } from '../format/certificate.ts';
import { DEFAULT_SELF_SIGNED_LIFE, keyFor, parseEnd, selfSign } from '../identities.ts';
import { enrolmentName, NDN_ANCHORS, NDN_ENROLMENTS, NDN_REVOCATIONS } from '../records.ts';

const MAX_WARNING_MS = 30 * DAY_MS;

export const selfSignNdnCertificate = operation(
  { name: z.string(), key: ITEM.optional(), until: z.string().default(DEFAULT_SELF_SIGNED_LIFE) },
  async (context, { name, key, until }) => {
    const [identity, notAfter] = [parseIdentity(name), parseEnd(until)];
    const document = await selfSign(
      context,
      await keyFor(context, key, identity),
      identity,
      notAfter,
    );
    return rowOfDocument(context.workspace.ring, document);
  },
);

/** Renewal is due in the last third of a certificate's life, but no sooner than 30 days before its end. */
function dueTime({ notBefore = '', notAfter = '' }: Document): number {
  const [start, end] = [Date.parse(notBefore), Date.parse(notAfter)];
  return end - Math.min((end - start) / 3, MAX_WARNING_MS);
}

export const listNdnCertificates = operation({}, ({ workspace: { ring } }) =>
  ring.documents
    .list()
    .filter(({ format, binnedAt }) => format === 'ndn' && !binnedAt)
    .map(({ id, subject, notAfter }) => ({ id, name: subject, notAfter })),
);

/** The best certificate for each name that a key of this ring holds. `ca` is present if it can be renewed. */
export const listNdnIdentities = operation({}, ({ workspace: { ring } }) =>
  ring.keys.list().flatMap(({ spkiSha256, binnedAt }) => {
    const all = binnedAt ? [] : ndnCertificatesOf(ring, spkiSha256);
    return all
      .filter((document) => document === all.find(({ subject }) => subject === document.subject))
      .map((document) => {
        const { id, subject: name, issuer, notBefore, notAfter } = document;
        const ca = ring.collection(NDN_ENROLMENTS).get(enrolmentName(name, spkiSha256))?.ca;
        const due = dueTime(document);
        return {
          id,
          name,
          issuer,
          spkiSha256,
          notBefore,
          notAfter,
          ca,
          dueAt: timeText(due),
          isDue: due < Date.now(),
        };
      });
  }),
);

/** A certificate with its issuers, topmost first, and what this ring knows of each. */
export const describeNdnChain = operation(
  { certificate: ITEM },
  ({ workspace: { ring } }, { certificate }) => {
    const leaf = openCertificate(ring, findNdnCertificate(ring, certificate));
    const anchors = ring.collection(NDN_ANCHORS).list();
    return [leaf, ...ndnIssuersOf(ring, leaf)].reverse().map((link) => ({
      id: ring.documents.get(link.sha256)?.id,
      name: nameText(link.identity),
      isAnchor: anchors.some((anchor) => anchor.certificate === link.sha256),
      isCurrent: isCurrent(link),
      isRevoked: ring.collection(NDN_REVOCATIONS).get(link.sha256) !== undefined,
    }));
  },
);
