// The NDN certificates among a ring's documents, and which of them are trust anchors.
import type { Name } from '@ndn/packet';
import { attempt, NotFound } from '../../errors.ts';
import { nameText, parseName } from '../../formats/ndn-names.ts';
import { bestFirst } from '../../keyring/chains.ts';
import {
  addDocument,
  type Document,
  documentIndex,
  documentsOfKey,
} from '../../keyring/documents.ts';
import { type Key, spkiOf } from '../../keyring/keys.ts';
import type { Ring } from '../../keyring/ring.ts';
import { findDocument, isKey, matchingItems } from '../../workspace/lookup.ts';
import type { Workspace } from '../../workspace/workspace.ts';
import {
  isSelfSigned,
  keyNameFor,
  type NdnCertificate,
  ndnDocument,
  readNdnCertificate,
} from './format/certificate.ts';
import { isDataSignedBy } from './format/packets.ts';
import type { Anchor } from './protocol/discovery.ts';
import { NDN_ANCHORS } from './records.ts';

const MAX_CHAIN_LENGTH = 8;
const CLOCK_SKEW_MS = 120_000;

const isLive = ({ format, binnedAt }: Document) => format === 'ndn' && !binnedAt;
const certificatesOfKeyName = documentIndex((document) =>
  isLive(document) && document.links.key ? [document.links.key] : [],
);

export const isFromCa = ({ links }: Document): boolean => links.key !== links.issuerKey;

export function openCertificate(ring: Ring, document: Document): NdnCertificate {
  return readNdnCertificate(ring.documents.body(document));
}

/** Best first: those from a CA that are current, latest issue first, since a renewal need not outlast what it renews. */
function ranked(documents: Document[]): Document[] {
  const now = new Date().toISOString();
  const startedBy = new Date(Date.now() + CLOCK_SKEW_MS).toISOString();
  const isPreferred = (document: Document) =>
    isFromCa(document) &&
    (document.notBefore ?? '') <= startedBy &&
    now <= (document.notAfter ?? '');
  const newestFirst = documents.toSorted(
    (a, b) =>
      (b.notBefore ?? '').localeCompare(a.notBefore ?? '') || b.addedAt.localeCompare(a.addedAt),
  );
  return [
    ...newestFirst.filter(isPreferred),
    ...bestFirst(
      newestFirst.filter((document) => !isPreferred(document)),
      now,
    ),
  ];
}

/** A key's NDN certificates, or only those for `identity`, best first. */
export function ndnCertificatesOf(ring: Ring, spkiSha256: string, identity?: string): Document[] {
  return ranked(
    documentsOfKey(ring.documents, spkiSha256).filter(
      (document) => isLive(document) && (identity === undefined || document.subject === identity),
    ),
  );
}

/** Renewals share a label. Where a reference fits several certificates of one key and name, it means the best. */
export function findNdnCertificate(ring: Ring, reference: string): Document {
  const found = matchingItems(ring, reference).flatMap((item) =>
    isKey(item) ? ndnCertificatesOf(ring, item.spkiSha256) : isLive(item) ? [item] : [],
  );
  const [best] = ranked(found);
  if (!best)
    throw new NotFound(
      `The key ring has no NDN certificate "${reference}". "countersign list" shows what it holds.`,
    );
  const isAlike = ({ subject, spkiSha256s }: Document) =>
    subject === best.subject && spkiSha256s[0] === best.spkiSha256s[0];
  return found.every(isAlike) ? best : findDocument(ring, reference, 'ndn');
}

/** A key keeps the name that it already has under `identity`, since others' packets refer to it. */
export function keyNameOf(ring: Ring, key: Key, identity: Name): Name {
  const [existing] = ndnCertificatesOf(ring, key.spkiSha256, nameText(identity));
  return existing ? openCertificate(ring, existing).keyName : keyNameFor(identity, spkiOf(key));
}

/** The issuers of `certificate`, nearest first, as far as the ring has them. Each link's signature is checked. */
export function ndnIssuersOf(ring: Ring, certificate: NdnCertificate): NdnCertificate[] {
  const chain: NdnCertificate[] = [];
  for (
    let last = certificate;
    last.issuerKeyName && !isSelfSigned(last) && chain.length < MAX_CHAIN_LENGTH;
  ) {
    const { data } = last;
    const named = data.sigInfo.keyLocator?.name;
    const issuers = ranked(certificatesOfKeyName(ring.documents, nameText(last.issuerKeyName)))
      .flatMap((document) => attempt(() => openCertificate(ring, document)) ?? [])
      .filter(({ spki }) => isDataSignedBy(data, spki));
    const issuer = issuers.find(({ name }) => named?.equals(name)) ?? issuers[0];
    if (!issuer) break;
    chain.push((last = issuer));
  }
  return chain;
}

export function markAuthority(ring: Ring, sha256: string): void {
  const document = ring.documents.get(sha256);
  if (document && !document.authority) ring.documents.update(document, { authority: true });
}

/** An anchor whose certificate is in the bin, or deleted, counts for nothing. */
export function liveAnchors(ring: Ring) {
  return ring
    .collection(NDN_ANCHORS)
    .list()
    .flatMap((record) => {
      const document = ring.documents.get(record.certificate);
      return document && !document.binnedAt ? { record, document } : [];
    });
}

export function anchorsOf(ring: Ring): Anchor[] {
  return liveAnchors(ring).flatMap(
    ({ record, document }) =>
      attempt(() => ({
        prefix: parseName(record.name),
        certificate: openCertificate(ring, document),
      })) ?? [],
  );
}

export function addAnchor({ ring, gate }: Workspace, certificate: NdnCertificate, prefix: Name) {
  const anchor = {
    name: nameText(prefix),
    certificate: certificate.sha256,
    addedAt: new Date().toISOString(),
  };
  return ring.transaction(() => {
    addDocument(ring.documents, ndnDocument(certificate));
    markAuthority(ring, certificate.sha256);
    ring.collection(NDN_ANCHORS).put(anchor);
    gate.audit.done('trust', `Trust an NDN certificate for names under ${anchor.name}`, {
      facts: [{ label: 'Certificate', value: certificate.sha256, style: 'hash' }],
    });
    return { prefix: anchor.name, sha256: certificate.sha256 };
  });
}
