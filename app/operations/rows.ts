// Items as lists show them, in the window and in the CLI's JSON.
import { type KeyType, keyTypeName } from '../crypto/key-types.ts';
import { DOCUMENT_FORMATS, type DocumentFormat } from '../formats/documents.ts';
import { bestFirst } from '../keyring/chains.ts';
import { type Document, type Documents, documentsOfKey } from '../keyring/documents.ts';
import type { Key } from '../keyring/keys.ts';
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

export function keyRow(key: Key, certificates: Document[]): KeyRow {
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
    formats: [...new Set(certificates.map(({ format }) => format))],
    exportable: exportable && !key.token,
    compromised: key.compromisedAt !== undefined,
    backedUp: key.backedUpAt !== undefined,
    token: key.token?.label,
  };
}

export function documentRow(document: Document, hasKey: boolean): DocumentRow {
  const { links, ...shown } = document;
  return { kind: 'document', ...shown, formatName: DOCUMENT_FORMATS[document.format].name, hasKey };
}

/** The row of one item. For many, `listItems` is quicker. */
export function rowOfKey(ring: Ring, key: Key): KeyRow {
  return keyRow(key, liveCertificates(ring.documents, key));
}

export function rowOfDocument(ring: Ring, document: Document): DocumentRow {
  const keys = document.spkiSha256s.map((fingerprint) => ring.keys.get(fingerprint));
  return documentRow(
    document,
    keys.some((key) => key && !key.binnedAt),
  );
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
