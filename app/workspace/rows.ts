// Items as lists show them, in the window and in the CLI's JSON.
import { type KeyType, keyTypeName } from '../crypto/key-types.ts';
import { attempt } from '../errors.ts';
import { DOCUMENT_FORMATS, type DocumentFormat, isCertificate } from '../formats/documents.ts';
import { bestFirst } from '../keyring/chains.ts';
import { isCompromised } from '../keyring/compromise.ts';
import { type Document, type Documents, documentsOfKey } from '../keyring/documents.ts';
import { limitsOf } from '../keyring/key-limits.ts';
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
  /** The label of the hardware token that holds it, which may be empty. */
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
  const [best] = certificates;
  return {
    kind: 'key',
    id: key.id,
    spkiSha256: key.spkiSha256,
    label: key.label,
    type: key.type,
    typeName: keyTypeName(key.type),
    caption: best?.caption,
    notBefore: best?.notBefore,
    notAfter: best?.notAfter,
    notes: key.notes,
    tags: key.tags,
    addedAt: key.addedAt,
    binnedAt: key.binnedAt,
    revoked: isRevoked(ring, best),
    formats: [...new Set(certificates.map(({ format }) => format))],
    exportable: limitsOf(ring, key.spkiSha256).exportable && !key.token,
    compromised: attempt(() => isCompromised(ring, key.spkiSha256)) ?? false,
    backedUp: key.backedUpAt !== undefined,
    token: key.token?.label,
  };
}

export function rowOfDocument(ring: Ring, document: Document): DocumentRow {
  const keys = document.spkiSha256s.map((fingerprint) => ring.keys.get(fingerprint));
  return {
    kind: 'document',
    id: document.id,
    sha256: document.sha256,
    label: document.label,
    format: document.format,
    formatName: DOCUMENT_FORMATS[document.format].name,
    subject: document.subject,
    issuer: document.issuer,
    caption: document.caption,
    notBefore: document.notBefore,
    notAfter: document.notAfter,
    spkiSha256s: document.spkiSha256s,
    authority: document.authority,
    notes: document.notes,
    tags: document.tags,
    addedAt: document.addedAt,
    binnedAt: document.binnedAt,
    hasKey: keys.some((key) => key && !key.binnedAt),
    revoked: isRevoked(ring, document),
  };
}
