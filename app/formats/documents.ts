// A document is anything public that a ring keeps: a certificate in any format, a signing request,
// a revocation list or a bare public key.
import type { Fact } from './display.ts';

export const DOCUMENT_FORMATS = {
  x509: { name: 'X.509', noun: 'certificate', isCertificate: true },
  noise: { name: 'Noise', noun: 'Noise certificate', isCertificate: true },
  ndn: { name: 'NDN', noun: 'NDN certificate', isCertificate: true },
  keynote: { name: 'KeyNote', noun: 'KeyNote credential', isCertificate: false },
  // It admits a key to a server, and has no bearing on the key's name or uses here.
  'ssh-certificate': { name: 'OpenSSH', noun: 'SSH certificate', isCertificate: false },
  csr: { name: 'Request', noun: 'certificate request', isCertificate: false },
  crl: { name: 'CRL', noun: 'revocation list', isCertificate: false },
  'public-key': { name: 'Public key', noun: 'public key', isCertificate: false },
} as const;

export type DocumentFormat = keyof typeof DOCUMENT_FORMATS;

/** What lists show of a document. The ring stores it, so that listing parses nothing. */
export interface DocumentSummary {
  format: DocumentFormat;
  /** Of the document's bytes. */
  sha256: string;
  subject: string;
  issuer?: string | undefined;
  /** A few words on what it is for, such as "Developer ID Application". */
  caption?: string | undefined;
  /** The keys that it is about, each as the SHA-256 of its SubjectPublicKeyInfo. */
  spkiSha256s: string[];
  notBefore?: string | undefined;
  notAfter?: string | undefined;
  /** Whether it lets its key vouch for others. */
  authority: boolean;
  /** What its format needs to relate it to other documents without parsing it. */
  links: Record<string, string>;
}

export interface ParsedDocument {
  bytes: Uint8Array;
  summary: DocumentSummary;
  /** The fuller description that a preview or a detail pane shows. */
  facts: Fact[];
}

/**
 * Whether `document` shows that the key's signatures may be taken for certificates. Anyone can name a
 * key in a Noise certificate, so one counts only if it is the owner's or that key has signed it. A CA
 * or NDN certificate always counts: a genuine one is also written by someone else, and looks no different.
 */
export function showsKeyCertifies(
  { format, authority, links }: DocumentSummary,
  spkiSha256: string,
): boolean {
  if (format !== 'noise') return authority || format === 'ndn';
  return links.own !== undefined || (links.selfSigners?.includes(spkiSha256) ?? false);
}

export const isCertificate = ({ format }: { format: DocumentFormat }): boolean =>
  DOCUMENT_FORMATS[format].isCertificate;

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
