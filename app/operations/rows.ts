// Items as lists show them, in the window and in the CLI's JSON.
import { type KeyType, keyTypeName } from '../crypto/key-types.ts';
import { attempt } from '../errors.ts';
import { DOCUMENT_FORMATS, type DocumentFormat } from '../formats/documents.ts';
import { bestFirst } from '../keyring/chains.ts';
import { type Document, type Documents, documentsOfKey } from '../keyring/documents.ts';
import type { Key } from '../keyring/keys.ts';
import { revocationOfDocument } from '../keyring/revocations.ts';
import type { Ring } from '../keyring/ring.ts';

interface Row {
  id: string;
  label: string;
  notes: string;
  tags: string[];
  addedAt: string;
  binnedAt?: string | undefined;
  caption?: string | undefined;
  notBefore?: string | undefined;
  notAfter?: string | undefined;
  revoked: boolean;
}

/** Its caption and dates are those of its best certificate. */
export interface KeyRow extends Row {
  kind: 'key';
  spkiSha256: string;
  type: KeyType;
  typeName: string;
  /** The formats of its certificates. */
  formats: DocumentFormat[];
  exportable: boolean;
  compromised: boolean;
  backedUp: boolean;
  /** The label of the hardware token that holds it. */
  token?: string | undefined;
}

export interface DocumentRow extends Row {
  kind: 'document';
  sha256: string;
  format: DocumentFormat;
  formatName: string;
  subject: string;
  issuer?: string | undefined;
  spkiSha256s: string[];
  authority: boolean;
  /** Whether the ring holds a private key for it. */
  hasKey: boolean;
}

export type ItemRow = KeyRow | DocumentRow;

export const isCertificate = ({ format }: { format: DocumentFormat }): boolean =>
  DOCUMENT_FORMATS[format].isCertificate;

export function liveCertificates(documents: Documents, key: Key): Document[] {
  return bestFirst(
    documentsOfKey(documents, key.spkiSha256).filter(
      (document) => isCertificate(document) && !document.binnedAt,
    ),
  );
}

/** A damaged revocation must not hide the list; it is reported where revocation is decided. */
const isRevoked = (ring: Ring, document: Document | undefined) =>
  document !== undefined && attempt(() => revocationOfDocument(ring, document)) !== undefined;

export function rowOfKey(ring: Ring, key: Key): KeyRow {
  const certificates = liveCertificates(ring.documents, key);
  const { id, label, notes, tags, addedAt, binnedAt, spkiSha256, type, exportable } = key;
  const { caption, notBefore, notAfter } = certificates[0] ?? {};
  return {
    kind: 'key',
    ...{
      id,
      spkiSha256,
      label,
      type,
      typeName: keyTypeName(type),
      caption,
      notBefore,
      notAfter,
      notes,
      tags,
      addedAt,
      binnedAt,
    },
    revoked: isRevoked(ring, certificates[0]),
    formats: [...new Set(certificates.map(({ format }) => format))],
    exportable: exportable && !key.token,
    compromised: key.compromisedAt !== undefined,
    backedUp: key.backedUpAt !== undefined,
    token: key.token?.label,
  };
}

export function rowOfDocument(ring: Ring, document: Document): DocumentRow {
  const { links, ...shown } = document;
  const keys = document.spkiSha256s.map((fingerprint) => ring.keys.get(fingerprint));
  return {
    kind: 'document',
    ...shown,
    formatName: DOCUMENT_FORMATS[document.format].name,
    hasKey: keys.some((key) => key && !key.binnedAt),
    revoked: isRevoked(ring, document),
  };
}

/** The three arrays of the CLI's JSON. `documents` are those that are not certificates. */
export function inArrays<K, D extends { format: DocumentFormat }>(
  keys: K[],
  all: D[],
): { keys: K[]; certificates: D[]; documents: D[] } {
  return {
    keys,
    certificates: all.filter(isCertificate),
    documents: all.filter((document) => !isCertificate(document)),
  };
}
