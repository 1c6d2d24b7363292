// Tells ASN.1 structures apart by their shape, and reads each.
import { createPublicKey } from 'node:crypto';
import { asBuffer } from '../../crypto/bytes.ts';
import { canonicalSpki, unsupportedKey } from '../../crypto/public-keys.ts';
import { parsing } from '../../errors.ts';
import { type Asn1, TAG } from '../asn1.ts';
import { readSignedData } from '../cms.ts';
import type { FileContents } from '../contents.ts';
import type { Opener } from '../opener.ts';
import { classifyToBeSigned } from '../x509/signed.ts';
import {
  certificateDocument,
  crlDocument,
  csrDocument,
  publicKeyDocument,
} from '../x509/summaries.ts';
import { checkKeyAlgorithm, readBareKey, readEncryptedPkcs8, readPkcs8 } from './pkcs8.ts';

type Read = (node: Asn1, contents: FileContents, opener: Opener) => unknown;

const READERS = {
  certificate: (node, contents) => contents.addDocument(certificateDocument(node.encoded)),
  csr: (node, contents) => contents.addDocument(csrDocument(node.encoded)),
  crl: (node, contents) => contents.addDocument(crlDocument(node.encoded)),
  pkcs1: (node, contents) => contents.addKey(readBareKey('pkcs1', node)),
  sec1: (node, contents) => contents.addKey(readBareKey('sec1', node)),
  pkcs8: async (node, contents) => contents.addKey(await readPkcs8(node)),
  'encrypted-pkcs8': async (node, contents, opener) =>
    contents.addKey(await readEncryptedPkcs8(node, opener)),
  pkcs12: async (node, contents, opener) =>
    (await import('./pkcs12.ts')).readPkcs12(node, contents, opener),

  'public-key'(node, contents) {
    checkKeyAlgorithm(node.at(0));
    contents.addDocument(publicKeyDocument(node.encoded));
  },

  'rsa-public-key'(node, contents) {
    const key = parsing('public key', () =>
      createPublicKey({ key: asBuffer(node.encoded), format: 'der', type: 'pkcs1' }),
    );
    contents.addDocument(publicKeyDocument(canonicalSpki(key)));
  },

  async pkcs7(node, contents, opener) {
    const { certificates, crls, signers } = readSignedData(node);
    const content = node.at(1).at(0).at(2).tagged(0)?.at(0);
    contents.hasSignature ||= signers.length > 0;
    if (content?.tag === TAG.octetString && content.content.length > 0) {
      const { readSignedContent } = await import('./signed-content.ts');
      if (readSignedContent(content.octets(), contents)) return;
    }
    contents.expectEntries(certificates.length + crls.length);
    for (const certificate of certificates) {
      await opener.step();
      contents.addDocument(certificateDocument(certificate));
    }
    for (const crl of crls) contents.addDocument(crlDocument(crl));
    (await import('../x509/wrapped-requests.ts')).readWrappedRequests(node, contents);
    if (signers.length === 0) return;
    contents.skipped.push('The signature in this file: only its certificates were read.');
  },

  dsa() {
    throw unsupportedKey('DSA');
  },
} satisfies Record<string, Read>;

export type DerKind = keyof typeof READERS;

/** Undefined if `node` is none of the structures that key files hold. */
export function classifyDer(node: Asn1): DerKind | undefined {
  if (node.tag !== TAG.sequence) return undefined;
  const tags = node.children.map(({ tag }) => tag);
  const startsWith = (...expected: number[]) => expected.every((tag, index) => tags[index] === tag);
  const { sequence, integer, octetString, bitString, oid } = TAG;

  if (startsWith(sequence, sequence, bitString)) return classifyToBeSigned(node.at(0));
  if (startsWith(sequence, bitString)) return 'public-key';
  if (startsWith(sequence, octetString)) return 'encrypted-pkcs8';
  if (startsWith(integer, sequence, octetString)) return 'pkcs8';
  if (startsWith(integer, sequence) && node.at(0).content[0] === 3) return 'pkcs12';
  if (startsWith(integer, octetString)) return 'sec1';
  if (startsWith(oid, TAG.context(0))) return 'pkcs7';
  if (!startsWith(integer, integer)) return undefined;
  if (tags.length >= 9) return 'pkcs1';
  if (tags.length === 6) return 'dsa';
  // An ECDSA signature and Diffie-Hellman parameters are also two integers; only RSA's second is small and odd.
  const exponent = node.at(1).content;
  return tags.length === 2 && exponent.length <= 8 && (exponent.at(-1) ?? 0) % 2 === 1
    ? 'rsa-public-key'
    : undefined;
}

export async function readDer(
  kind: DerKind,
  node: Asn1,
  contents: FileContents,
  opener: Opener,
): Promise<void> {
  await READERS[kind](node, contents, opener);
}
