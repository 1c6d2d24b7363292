// The NDN names that this ring's keys hold.
import type { Name } from '@ndn/packet';
import * as z from 'zod';
import { InvalidInput } from '../../../errors.ts';
import { DAY_MS, parseDate } from '../../../formats/dates.ts';
import {
  draftCertificate,
  isCurrent,
  ndnDocument,
  readNdnCertificate,
  SELF,
  timeText,
} from '../format/certificate.ts';
import { nameText, parseIdentity } from '../../../formats/ndn-names.ts';
import { completeData, schemeOf } from '../format/packets.ts';
import { OWNER } from '../../../gate/request.ts';
import { whyNot } from '../../../gate/uses.ts';
import { addDocument, type Document, documentsOfKey } from '../../../keyring/documents.ts';
import { type Key, spkiOf } from '../../../keyring/keys.ts';
import {
  enrolmentName,
  NDN_ANCHORS,
  NDN_ENROLMENTS,
  NDN_REVOCATIONS,
} from '../records.ts';
import { explainCertificate } from '../protocol/explain.ts';
import { generateKey } from '../../keys/operations/keys.ts';
import { findKey } from '../../../workspace/lookup.ts';
import { type Context, ITEM, operation } from '../../../workspace/operation.ts';
import { rowOfDocument } from '../../../workspace/rows.ts';
import {
  findNdnCertificate,
  keyNameOf,
  ndnCertificatesOf,
  ndnIssuersOf,
  openCertificate,
} from '../certificates.ts';

const MAX_WARNING_MS = 30 * DAY_MS;
export const DEFAULT_SELF_SIGNED_LIFE = '5y';

/** The key named, or else a new P-256 key, which every NDN tool takes. One left by a failed attempt is used again. */
export async function keyFor(
  context: Context,
  reference: string | undefined,
  identity: Name,
): Promise<Key> {
  const { ring } = context.workspace;
  if (reference) return findKey(ring, reference);
  const label = nameText(identity);
  const isSpare = (key: Key) =>
    key.label === label &&
    !whyNot(ring, key, 'ndn') &&
    documentsOfKey(ring.documents, key.spkiSha256).length === 0;
  return (
    ring.keys.list().find(isSpare) ??
    findKey(ring, (await generateKey(context, { type: 'p256', label })).id)
  );
}

export function parseEnd(until: string): number {
  const end = parseDate(until, { field: 'until', edge: 'end' }).getTime();
  if (end <= Date.now()) throw new InvalidInput('That time has passed.', 'until');
  return end;
}

export async function selfSign(
  { workspace, signal }: Context,
  key: Key,
  identity: Name,
  notAfter: number,
): Promise<Document> {
  const { ring, gate } = workspace;
  const keyName = keyNameOf(ring, key, identity);
  // An hour early, for requesters whose clocks are behind.
  const subject = { keyName, spki: spkiOf(key), notBefore: Date.now() - 3_600_000, notAfter };
  const draft = draftCertificate(subject, SELF, { locator: keyName, type: key.type });
  const signature = await gate.sign({
    key: key.spkiSha256,
    use: 'ndn',
    requester: OWNER,
    signal,
    message: draft,
    algorithm: schemeOf(key.type).algorithm,
    explain: explainCertificate,
  });
  const document = ndnDocument(readNdnCertificate(completeData(draft, signature)));
  return ring.transaction(() => addDocument(ring.documents, document).document);
}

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
