// Noise certificates in the ring and in files, and which of them are the owner's.
import * as z from 'zod';
import type { KeyPair } from '../../crypto/private-keys.ts';
import { attempt, InvalidInput, NotFound } from '../../errors.ts';
import { FileContents } from '../../formats/contents.ts';
import { isCompromised } from '../../keyring/compromise.ts';
import { type Document, documentIndex, documentsOfKey } from '../../keyring/documents.ts';
import type { Ring } from '../../keyring/ring.ts';
import { findItem, isKey, type Item, matchingItems } from '../../workspace/lookup.ts';
import { type Context, FILE, ITEM } from '../../workspace/operation.ts';
import type { Workspace } from '../../workspace/workspace.ts';
import {
  type Chain,
  decodeCertificate,
  displayName,
  unsignedCertificate,
} from './format/certificate.ts';
import { armoured, certificatesIn, type NoiseFile, readNoiseFile } from './format/file.ts';
import { keyHexOf, keyInfoOf, spkiSha256Of } from './format/keys.ts';
import type { Certificate, KeyInfo, Subject } from './format/messages.ts';
import { noiseDocument } from './format/summary.ts';
import { NOISE_TRUST } from './records.ts';
import { type Knowledge, NO_KNOWLEDGE } from './trust.ts';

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

/** The key that stands for an identity: the one that signs, if it has one. */
export const principalOf = <Pair extends Pick<KeyPair, 'type'>>(pairs: Pair[]) =>
  pairs.find(({ type }) => type === 'ed25519') ?? pairs[0];

/** Only the principal key has the bare name, so that the name picks one key. */
export function identityContents(subject: Subject, pairs: KeyPair[]): FileContents {
  const contents = new FileContents('noise-key');
  const name = displayName(subject);
  for (const pair of pairs) {
    const { algorithm } = keyInfoOf('spki', pair.spki);
    contents.addKey(pair, pair === principalOf(pairs) ? name : `${name} (${algorithm})`);
  }
  return pairs.length > 0
    ? contents.addDocument(noiseDocument(unsignedCertificate(subject), OWN))
    : contents;
}

/**
 * The owner's identities count for every role and introduce nobody, until the owner says otherwise.
 * Their other keys do not: a remote session can have one of those sign a digest that nobody can read.
 */
export function knowledgeOf(workspace: Workspace): Knowledge {
  if (!workspace.isUnlocked) return NO_KNOWLEDGE;
  const { ring } = workspace;
  const ownKey = (key: KeyInfo) => ring.keys.get(spkiSha256Of(key) ?? '');
  return {
    anchorFor(key) {
      const own = ownKey(key);
      const isIdentity = own && !own.binnedAt && noiseDocumentOf(ring, own);
      const implied = isIdentity ? { name: own.label, introducer: false } : undefined;
      return ring.collection(NOISE_TRUST).get(keyHexOf(key)) ?? implied;
    },
    certificatesFor: (key) =>
      documentsOfKey(ring.documents, spkiSha256Of(key) ?? '')
        .filter(({ format, binnedAt }) => format === 'noise' && !binnedAt)
        .flatMap((document) => attempt(() => certificateOf(ring, document)) ?? []),
    isCompromised: (key) => isCompromised(ring, spkiSha256Of(key) ?? ''),
  };
}

export function writeNoiseFile(
  { files }: Context,
  out: string,
  file: NoiseFile,
  armour: boolean,
): Promise<void> {
  return files.write(out, armour ? armoured(file) : file.bytes);
}
