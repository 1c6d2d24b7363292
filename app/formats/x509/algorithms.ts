import type { Hash } from '../../crypto/digest.ts';
import { algorithmName, type SignatureAlgorithm } from '../../crypto/signatures.ts';
import { Unsupported } from '../../errors.ts';
import * as der from '../der.ts';

export const HASH_OIDS: Record<Hash, string> = {
  md5: '1.2.840.113549.2.5',
  sha1: '1.3.14.3.2.26',
  ripemd160: '1.3.36.3.2.1',
  sha224: '2.16.840.1.101.3.4.2.4',
  sha256: '2.16.840.1.101.3.4.2.1',
  sha384: '2.16.840.1.101.3.4.2.2',
  sha512: '2.16.840.1.101.3.4.2.3',
};

export const KEY_OIDS = {
  rsa: '1.2.840.113549.1.1.1',
  rsaPss: '1.2.840.113549.1.1.10',
  dsa: '1.2.840.10040.4.1',
  ec: '1.2.840.10045.2.1',
  x25519: '1.3.101.110',
  x448: '1.3.101.111',
  ed25519: '1.3.101.112',
};

export const CURVE_OIDS = {
  p256: '1.2.840.10045.3.1.7',
  p384: '1.3.132.0.34',
  p521: '1.3.132.0.35',
};

const SIGNATURES: Record<string, SignatureAlgorithm> = {
  '1.2.840.113549.1.1.5': { scheme: 'rsa-pkcs1', hash: 'sha1' },
  '1.2.840.113549.1.1.11': { scheme: 'rsa-pkcs1', hash: 'sha256' },
  '1.2.840.113549.1.1.12': { scheme: 'rsa-pkcs1', hash: 'sha384' },
  '1.2.840.113549.1.1.13': { scheme: 'rsa-pkcs1', hash: 'sha512' },
  '1.2.840.10045.4.1': { scheme: 'ecdsa', hash: 'sha1' },
  '1.2.840.10045.4.3.2': { scheme: 'ecdsa', hash: 'sha256' },
  '1.2.840.10045.4.3.3': { scheme: 'ecdsa', hash: 'sha384' },
  '1.2.840.10045.4.3.4': { scheme: 'ecdsa', hash: 'sha512' },
  [KEY_OIDS.ed25519]: { scheme: 'ed25519' },
  // An older name, which Windows puts in requests. It comes last so that it is never written.
  '1.3.14.3.2.29': { scheme: 'rsa-pkcs1', hash: 'sha1' },
};

export function hashOfOid(oid: string): Hash | undefined {
  return (Object.keys(HASH_OIDS) as Hash[]).find((hash) => HASH_OIDS[hash] === oid);
}

export function signatureOfOid(oid: string): SignatureAlgorithm | undefined {
  return SIGNATURES[oid];
}

export function oidOfSignature(algorithm: SignatureAlgorithm): string {
  const name = algorithmName(algorithm);
  const found = Object.entries(SIGNATURES).find(([, known]) => algorithmName(known) === name);
  if (!found)
    throw new Unsupported(`Countersign does not write ${name} signatures in this format.`);
  return found[0];
}

/** RFC 4055 gives RSA a NULL parameter; RFC 5758 and RFC 8410 give the others none. */
export function encodeSignatureAlgorithm(algorithm: SignatureAlgorithm): Uint8Array {
  const parameters = algorithm.scheme === 'rsa-pkcs1' ? [der.NULL] : [];
  return der.sequence(der.oid(oidOfSignature(algorithm)), ...parameters);
}

export function encodeSpki(oid: string, parameters: Uint8Array, key: Uint8Array): Uint8Array {
  return der.sequence(der.sequence(der.oid(oid), parameters), der.bitString(key));
}
