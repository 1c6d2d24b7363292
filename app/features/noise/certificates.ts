// Noise certificates in the ring and in files, and which of them are the owner's.
import * as z from 'zod';
import { InvalidInput, NotFound } from '../../errors.ts';
import { type Chain, decodeCertificate } from './format/certificate.ts';
import { certificatesIn, readNoiseFile } from './format/file.ts';
import type { Certificate } from './format/messages.ts';
import { noiseDocument } from './format/summary.ts';
import { type Document, documentIndex, documentsOfKey } from '../../keyring/documents.ts';
import type { Ring } from '../../keyring/ring.ts';
import { findItem, isKey, type Item, matchingItems } from '../../workspace/lookup.ts';
import { type Context, FILE, ITEM } from '../../workspace/operation.ts';

/**
 * Anyone can write a certificate that names the owner's key, so holding its keys does not make it
 * theirs. This link marks one that they made, adopted, or imported from a private key file.
 */
export const OWN = { own: 'yes' };

export const SOURCE = z.union([z.object({ file: FILE }), z.object({ item: ITEM })]);
export type Source = z.output<typeof SOURCE>;

const versionsOf = documentIndex(({ links }) => (links.noiseSubject ? [links.noiseSubject] : []));

export function isOwnSubject(ring: Ring, subjectSha256: string | undefined): boolean {
  return versionsOf(ring.documents, subjectSha256 ?? '').some(({ links }) => links.own);
}

export function holdsKey(ring: Ring, spkiSha256: string | undefined): boolean {
  const key = ring.keys.get(spkiSha256 ?? '');
  return key !== undefined && !key.binnedAt;
}

/** Of the ring's copies of one subject: the one last edited here, or else the newest with signatures. */
export function currentVersion(
  ring: Ring,
  subjectSha256: string | undefined,
): Document | undefined {
  const rank = ({ links, addedAt }: Document) =>
    links.revisedAt ? `2${links.revisedAt}` : `${Number(links.signed !== '0')}${addedAt}`;
  return versionsOf(ring.documents, subjectSha256 ?? '')
    .filter(({ binnedAt }) => !binnedAt)
    .sort((a, b) => rank(b).localeCompare(rank(a)))[0];
}

/** The item itself, or the certificate of the identity that a key belongs to. */
export function noiseDocumentOf(ring: Ring, item: Item): Document | undefined {
  if (!isKey(item)) return item.format === 'noise' ? item : undefined;
  return documentsOfKey(ring.documents, item.spkiSha256)
    .filter(({ links }) => links.own)
    .flatMap(({ links }) => currentVersion(ring, links.noiseSubject) ?? [])[0];
}

/** A key speaks for its identity, before any certificate that only has the same label. */
export function findNoiseDocument(ring: Ring, reference: string): Document {
  const items = matchingItems(ring, reference);
  const among = (some: Item[]) => some.flatMap((item) => noiseDocumentOf(ring, item) ?? []);
  const byKey = among(items.filter(isKey));
  const found = [...new Set(byKey.length > 0 ? byKey : among(items))];
  const [first] = found;
  if (!first) {
    throw new NotFound(
      `"${findItem(ring, reference).label}" is not a Noise certificate, or a key of one of your Noise identities. Make an identity with "countersign noise new".`,
    );
  }
  if (found.length === 1) return first;
  if (found.every(({ links }) => links.noiseSubject === first.links.noiseSubject))
    return currentVersion(ring, first.links.noiseSubject) ?? first;
  const ids = found.slice(0, 5).map(({ id }) => id);
  throw new InvalidInput(
    `"${reference}" fits ${found.length} Noise certificates. Name one by its id: ${ids.join(', ')}.`,
  );
}

export function certificateOf(ring: Ring, document: Document): Certificate {
  return decodeCertificate(ring.documents.body(document));
}

export interface Loaded {
  chain: Chain;
  isChain: boolean;
  /** Present if it came from the ring. */
  document?: Document;
}

export async function load({ workspace, files }: Context, source: Source): Promise<Loaded> {
  if ('file' in source) {
    const file = readNoiseFile(await files.read(source.file));
    return { chain: certificatesIn(file), isChain: file.kind === 'chain' };
  }
  const document = findNoiseDocument(workspace.ring, source.item);
  return { chain: [certificateOf(workspace.ring, document)], isChain: false, document };
}

/** A document is named by its bytes, so a new set of signatures is a new record. Call it inside a transaction. */
export function revise(ring: Ring, old: Document, certificate: Certificate): Document {
  const { bytes, summary } = noiseDocument(certificate, {
    ...(isOwnSubject(ring, old.links.noiseSubject) && OWN),
    revisedAt: new Date().toISOString(),
  });
  ring.documents.remove(old);
  return ring.documents.put({ ...old, ...summary }, bytes);
}
