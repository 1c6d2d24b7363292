// The parts of CMS (RFC 5652) and PKCS#7 that signing and certificate bundles need.
import type { Hash } from '../crypto/digest.ts';
import type { SignatureAlgorithm } from '../crypto/signatures.ts';
import { Unsupported } from '../errors.ts';
import { Asn1, TAG } from './asn1.ts';
import * as der from './der.ts';
import { encodeSignatureAlgorithm, HASH_OIDS } from './x509/algorithms.ts';
import type { Certificate } from './x509/certificate.ts';

export const CMS = {
  data: '1.2.840.113549.1.7.1',
  signedData: '1.2.840.113549.1.7.2',
  encryptedData: '1.2.840.113549.1.7.6',
  contentType: '1.2.840.113549.1.9.3',
  messageDigest: '1.2.840.113549.1.9.4',
  signingTime: '1.2.840.113549.1.9.5',
  timestampToken: '1.2.840.113549.1.9.16.2.14',
};

export function encodeAttribute(oid: string, ...values: Uint8Array[]): Uint8Array {
  return der.sequence(der.oid(oid), der.set(...values));
}

/** A digest as PKCS#1 v1.5 signs it (RFC 8017, section 9.2). */
export function encodeDigestInfo(hash: Hash, digest: Uint8Array): Uint8Array {
  return der.sequence(der.sequence(der.oid(HASH_OIDS[hash]), der.NULL), der.octetString(digest));
}

/** The bytes that a signer signs (section 5.4). */
export function encodeSignedAttributes(contentDigest: Uint8Array, time: Date): Uint8Array {
  return der.set(
    encodeAttribute(CMS.contentType, der.oid(CMS.data)),
    encodeAttribute(CMS.signingTime, der.time(time)),
    encodeAttribute(CMS.messageDigest, der.octetString(contentDigest)),
  );
}

function encodeSignedData(
  hashes: Uint8Array[],
  certificates: Uint8Array[],
  signers: Uint8Array[],
  content = der.sequence(der.oid(CMS.data)),
): Uint8Array {
  const signedData = der.sequence(
    der.integer(1),
    der.set(...hashes),
    content,
    der.tagged(0, ...certificates),
    der.set(...signers),
  );
  return der.sequence(der.oid(CMS.signedData), der.tagged(0, signedData));
}

/** A `.p7b` file: signed data with certificates and no signature. */
export function encodeCertificateBundle(certificates: Uint8Array[]): Uint8Array {
  return encodeSignedData([], certificates, []);
}

export function encodeDetachedSignature(parts: {
  certificate: Certificate;
  chain: Uint8Array[];
  hash: Hash;
  signedAttributes: Uint8Array;
  algorithm: SignatureAlgorithm;
  signature: Uint8Array;
  unsigned?: Uint8Array[];
  /** The content's type and the content, for a signature that is not detached after all. */
  content?: Uint8Array;
}): Uint8Array {
  const { certificate, chain, signedAttributes, algorithm, signature, unsigned = [] } = parts;
  const hash = der.sequence(der.oid(HASH_OIDS[parts.hash]));
  const signer = der.sequence(
    der.integer(1),
    der.sequence(certificate.issuer.encoded, der.element(TAG.integer, certificate.serial)),
    hash,
    der.tagged(0, Asn1.parse(signedAttributes, 'signed attributes').content),
    encodeSignatureAlgorithm(algorithm),
    der.octetString(signature),
    ...(unsigned.length > 0 ? [der.tagged(1, ...unsigned)] : []),
  );
  return encodeSignedData([hash], [certificate.bytes, ...chain], [signer], parts.content);
}

/** Section 5.3. */
export interface SignerInfo {
  identifier: Asn1;
  digestAlgorithm: Asn1;
  attributes: Asn1[] | undefined;
  /** The attributes as they are signed: a SET of definite length, not the [0] that they are stored under. */
  message: Uint8Array | undefined;
  signatureAlgorithm: Asn1;
  signature: Uint8Array;
}

function readSignerInfo(signer: Asn1): SignerInfo {
  const attributes = signer.at(3).tag === TAG.context(0) ? signer.at(3).children : undefined;
  const algorithmAt = attributes ? 4 : 3;
  return {
    identifier: signer.at(1),
    digestAlgorithm: signer.at(2),
    attributes,
    message: attributes && der.unsortedSet(attributes.map(({ encoded }) => encoded)),
    signatureAlgorithm: signer.at(algorithmAt),
    signature: signer.at(algorithmAt + 1).octets(),
  };
}

export interface SignedData {
  certificates: Uint8Array[];
  crls: Uint8Array[];
  signers: SignerInfo[];
}

export function readSignedData(contentInfo: Asn1): SignedData {
  if (contentInfo.at(0).oid() !== CMS.signedData) {
    throw new Unsupported('This PKCS#7 file holds a message, not certificates or a signature.');
  }
  const signedData = contentInfo.at(1).at(0);
  const members = (number: number) =>
    (signedData.tagged(number)?.children ?? [])
      .filter(({ tag }) => tag === TAG.sequence)
      .map(({ encoded }) => encoded);

  const signers = signedData.at(signedData.children.length - 1).children.map(readSignerInfo);
  return { certificates: members(0), crls: members(1), signers };
}
