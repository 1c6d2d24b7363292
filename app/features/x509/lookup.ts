// Finds the certificate, request or authority that a person names, in the ring or in a file.
import { InvalidInput, NotFound, NotRecognised, Refused } from '../../errors.ts';
import { DOCUMENT_FORMATS, type DocumentFormat } from '../../formats/documents.ts';
import {
  type Certificate,
  isSelfIssued,
  isSelfSigned,
  readCertificate,
} from '../../formats/x509/certificate.ts';
import { comparableName } from '../../formats/x509/names.ts';
import { isSignedBy } from '../../formats/x509/signed.ts';
import { certificateIn, certificatesOfKey, issuersOf } from '../../keyring/chains.ts';
import { type Document, documentIndex } from '../../keyring/documents.ts';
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

/** Verifiers take it for an authority's, though nothing in it says so. */
export const isOldRoot = (certificate: Certificate): boolean =>
  certificate.version === 1 && isSelfSigned(certificate);

const oldRootAdvice = ({ label, id }: Document) =>
  `"${label}" is of version 1, and does not say that it is an authority. Renew it as one, with the same name and key: "countersign x509 renew ${id} --as-authority".`;

const authoritiesOf = (ring: Ring, spkiSha256 = '') =>
  certificatesOfKey(ring.documents, spkiSha256).filter(({ authority }) => authority);

/** The authority's certificate that `reference` names, or else the best that its key has. */
export function findAuthority(ring: Ring, reference: string): Held {
  const { spkiSha256 } = findKey(ring, reference);
  const all = authoritiesOf(ring, spkiSha256);
  const old = (all.length > 0 ? [] : certificatesOfKey(ring.documents, spkiSha256)).find((one) =>
    isOldRoot(held(ring, one).certificate),
  );
  if (old) throw new Refused(oldRootAdvice(old));

  const key = usableKey(ring, reference, 'x509-issue');
  const named = matchingItems(ring, reference);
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
  if (!issuer || !holdsKeyOf(ring, issuer)) return undefined;
  const authority = [issuer, ...authoritiesOf(ring, issuer.spkiSha256s[0])].find(
    (one) => one.authority && one.links.subject === issuer.links.subject,
  );
  return authority && held(ring, authority);
}

/** Why `ownIssuerOf` found none, where that is not for want of the key. */
export function whyNoOwnIssuer(ring: Ring, { document }: Held): string | undefined {
  const [issuer] = issuersOf(ring.documents, document);
  if (!issuer || !holdsKeyOf(ring, issuer)) return undefined;
  return isOldRoot(held(ring, issuer).certificate)
    ? oldRootAdvice(issuer)
    : `"${issuer.label}" signed this certificate, but is not a certificate authority.`;
}

const certificatesFromIssuer = documentIndex(({ format, links }) =>
  format === 'x509' && links.issuer ? [links.issuer] : [],
);

/** What the ring holds that this authority signed for others, in the bin or not. */
export function issuedBy(ring: Ring, authority: Held): Held[] {
  return certificatesFromIssuer(ring.documents, authority.document.links.subject ?? '').flatMap(
    (document) => {
      const certificate = certificateIn(ring.documents, document);
      return certificate &&
        !isSelfSigned(certificate) &&
        isSignedBy(certificate, authority.certificate.spki)
        ? [{ document, certificate }]
        : [];
    },
  );
}

/** The bytes of each document of this format in a file. There is at least one. `warnings` gains what could not be read. */
export async function documentsIn(
  context: Context,
  file: string,
  format: DocumentFormat,
  warnings: string[] = [],
): Promise<[Uint8Array, ...Uint8Array[]]> {
  const { documents, skipped } = await readContents(context, file);
  const passedOver = skipped.map((part) => `Not used from ${context.files.nameOf(file)}: ${part}`);
  warnings.push(...passedOver);
  const [first, ...others] = documents.filter(({ summary }) => summary.format === format);
  if (!first)
    throw new NotRecognised(
      [
        `${context.files.nameOf(file)} holds no ${DOCUMENT_FORMATS[format].noun}.`,
        ...passedOver,
      ].join(' '),
    );
  return [first.bytes, ...others.map(({ bytes }) => bytes)];
}

/** The certificate that `source` names. In a file it is the one that issued none of the others, which follow it. */
export async function certificatesFrom(
  context: Context,
  { item, file }: Source,
  warnings?: string[],
): Promise<[Certificate, ...Certificate[]]> {
  if (item !== undefined) return [findCertificate(context.workspace.ring, item).certificate];
  if (file === undefined) throw new InvalidInput('Choose a certificate.', 'file');
  const [first, ...rest] = await documentsIn(context, file, 'x509', warnings);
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
