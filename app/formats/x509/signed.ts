// The wrapping that certificates, requests and revocation lists share.
import { type SignatureAlgorithm, verifySignature } from '../../crypto/signatures.ts';
import { Asn1, TAG } from '../asn1.ts';
import { hashOfOid, KEY_OIDS, signatureOfOid } from './algorithms.ts';

/** The default of RFC 4055, section 3.1. */
const PSS_SALT_BYTES = 20;

export interface Signed {
  bytes: Uint8Array;
  toBeSigned: Asn1;
  /** Undefined if it is one that we cannot verify. */
  algorithm: SignatureAlgorithm | undefined;
  algorithmIdentifier: Uint8Array;
  signature: Uint8Array;
}

function readAlgorithm(identifier: Asn1): SignatureAlgorithm | undefined {
  const oid = identifier.at(0).oid();
  if (oid !== KEY_OIDS.rsaPss) return signatureOfOid(oid);
  const hashOid = identifier.children[1]?.tagged(0)?.at(0).at(0).oid();
  const hash = hashOid ? hashOfOid(hashOid) : 'sha1';
  const saltLength = identifier.children[1]?.tagged(2)?.at(0).count() ?? PSS_SALT_BYTES;
  // The runtimes can only mask with the digest that they sign with.
  const maskOid = identifier.children[1]?.tagged(1)?.at(0).children[1]?.at(0).oid();
  if ((maskOid ? hashOfOid(maskOid) : 'sha1') !== hash) return undefined;
  return hash && { scheme: 'rsa-pss', hash, saltLength };
}

export function readSigned(bytes: Uint8Array, what: string): Signed {
  const outer = Asn1.parse(bytes, what).expect(TAG.sequence);
  return {
    bytes,
    toBeSigned: outer.at(0).expect(TAG.sequence),
    algorithm: readAlgorithm(outer.at(1)),
    algorithmIdentifier: outer.at(1).encoded,
    signature: outer.at(2).expect(TAG.bitString).content.subarray(1),
  };
}

export function isSignedBy(
  { toBeSigned, algorithm, signature }: Signed,
  spki: Uint8Array,
): boolean {
  return algorithm !== undefined && verifySignature(spki, algorithm, toBeSigned.encoded, signature);
}

/** Tells the three to-be-signed structures apart by the tags of their fields. */
export function classifyToBeSigned(node: Asn1): 'certificate' | 'csr' | 'crl' | undefined {
  if (node.tag !== TAG.sequence) return undefined;
  const letters: Record<number, string> = {
    [TAG.integer]: 'i',
    [TAG.sequence]: 's',
    [TAG.utcTime]: 't',
    [TAG.generalizedTime]: 't',
    [TAG.context(0)]: '0',
  };
  const shape = node.children.map((child) => letters[child.tag] ?? '?').join('');
  if (/^0?isssss/.test(shape)) return 'certificate';
  if (/^i?sst/.test(shape)) return 'crl';
  return /^iss0?$/.test(shape) ? 'csr' : undefined;
}
