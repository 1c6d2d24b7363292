// Finds the certificate, request or authority that a person names, in the ring or in a file.
import { InvalidInput, NotFound, NotRecognised } from '../../errors.ts';
import { DOCUMENT_FORMATS, type DocumentFormat } from '../../formats/documents.ts';
import {
  type Certificate,
  isSelfIssued,
  isSelfSigned,
  readCertificate,
} from '../../formats/x509/certificate.ts';
import { comparableName } from '../../formats/x509/names.ts';
import { certificatesOfKey, issuersOf } from '../../keyring/chains.ts';
import type { Document } from '../../keyring/documents.ts';
import type { Ring } from '../../keyring/ring.ts';
import { findDocument, findKey, isKey, keysOf, matchingItems } from '../../workspace/lookup.ts';
import { type Context, FILE, ITEM } from '../../workspace/operation.ts';
import { readContents } from '../../workspace/reading.ts';
import { usableKey } from '../../workspace/usable-key.ts';

/** One or the other. */
export const SOURCE = { item: ITEM.optional(), file: FILE.optional() };

export interface Source {
  item?: string | undefined;
  file?: string | undefined;
}

export interface Held {
  document: Document;
  certificate: Certificate;
}

export function held(ring: Ring, document: Document): Held {
  return { document, certificate: readCertificate(ring.documents.body(document)) };
}

/** A key stands for its best certificate. */
export function findCertificate(ring: Ring, reference: string): Held {
  const found = matchingItems(ring, reference);
  const named = found.filter((item) => !isKey(item) && item.format === 'x509');
  const key = named.length !== 1 && found.some(isKey) ? findKey(ring, reference) : undefined;
  const best = key && certificatesOfKey(ring.documents, key.spkiSha256)[0];
  if (key && !best) throw new NotFound(`The key "${key.label}" has no X.509 certificate.`);
  return held(ring, best ?? findDocument(ring, reference, 'x509'));
}

/** The authority's certificate that `reference` names, or else the best that its key has. */
export function findAuthority(ring: Ring, reference: string): Held {
  const key = usableKey(ring, reference, 'x509-issue');
  const named = matchingItems(ring, reference);
  const all = certificatesOfKey(ring.documents, key.spkiSha256).filter(
    ({ authority }) => authority,
  );
  const document = all.find((candidate) => named.includes(candidate)) ?? all[0];
  if (!document) throw new NotFound(`The key "${key.label}" has no CA certificate.`);
  return held(ring, document);
}

export function holdsKeyOf(ring: Ring, document: Document): boolean {
  return keysOf(ring, document).some(({ binnedAt }) => !binnedAt);
}

/** The authority that issued this certificate, if the ring holds its key. A self-signed one has none. */
export function ownIssuerOf(ring: Ring, { document, certificate }: Held): Held | undefined {
  const [issuer] = isSelfSigned(certificate) ? [] : issuersOf(ring.documents, document);
  return issuer?.authority && holdsKeyOf(ring, issuer) ? held(ring, issuer) : undefined;
}

/** The bytes of each document of this format in a file. There is at least one. */
export async function documentsIn(
  context: Context,
  file: string,
  format: DocumentFormat,
): Promise<[Uint8Array, ...Uint8Array[]]> {
  const { documents } = await readContents(context, file);
  const [first, ...others] = documents.filter(({ summary }) => summary.format === format);
  if (!first)
    throw new NotRecognised(
      `${context.files.nameOf(file)} holds no ${DOCUMENT_FORMATS[format].noun}.`,
    );
  return [first.bytes, ...others.map(({ bytes }) => bytes)];
}

/** The certificate that `source` names. In a file it is the one that issued none of the others, which follow it. */
export async function certificatesFrom(
  context: Context,
  { item, file }: Source,
): Promise<[Certificate, ...Certificate[]]> {
  if (item !== undefined) return [findCertificate(context.workspace.ring, item).certificate];
  if (file === undefined) throw new InvalidInput('Choose a certificate.', 'file');
  const [first, ...rest] = await documentsIn(context, file, 'x509');
  const all: [Certificate, ...Certificate[]] = [
    readCertificate(first),
    ...rest.map(readCertificate),
  ];
  const issuers = new Set(
    all.filter((one) => !isSelfIssued(one)).map(({ issuer }) => comparableName(issuer)),
  );
  const leaf = all.find(({ subject }) => !issuers.has(comparableName(subject))) ?? all[0];
  return [leaf, ...all.filter((other) => other !== leaf)];
}
