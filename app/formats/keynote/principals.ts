// Principals, and the normal form in which they are compared (RFC 2792, section 3; RFC 5708, section 3).
import { asBuffer, equalBytes, fromHex, toHex } from '../../crypto/bytes.ts';
import { sha256Hex } from '../../crypto/digest.ts';
import { Damaged } from '../../errors.ts';
import { Asn1, TAG } from '../asn1.ts';
import * as der from '../der.ts';
import { encodeSpki, KEY_OIDS } from '../x509/algorithms.ts';
import { type Certificate, readCertificate } from '../x509/certificate.ts';
import { shortName } from '../x509/names.ts';
import { fromByteString } from './source.ts';

export type Encoding = 'hex' | 'base64';

export interface Principal {
  /** As written, as a byte string. */
  text: string;
  /** Equal for equal principals: a bare key and every certificate for it have the same. */
  id: string;
  spki?: Uint8Array;
  certificate?: Certificate;
}

export const keyId = (spkiSha256: string): string => `key ${spkiSha256}`;

/** Undefined unless `data` is exactly what the encoding would write, case of hex aside. */
export function decodeStrictly(data: string, encoding: string): Uint8Array | undefined {
  if (encoding === 'hex') return fromHex(data);
  const bytes = Buffer.from(data, 'base64');
  return bytes.toString('base64') === data ? bytes : undefined;
}

function integersOf(bytes: Uint8Array, count: number, what: string): Uint8Array[] {
  const { children } = Asn1.parse(bytes, what).expect(TAG.sequence);
  if (children.length !== count) throw new Damaged(`The ${what} does not have ${count} numbers.`);
  return children.map((child) => der.integer(child.expect(TAG.integer).content));
}

function rsaSpki(bytes: Uint8Array): Uint8Array {
  // RFC 2792 puts the exponent first and libkeynote the modulus. The modulus is the larger.
  const numbers = integersOf(bytes, 2, 'RSA key').sort((a, b) => Buffer.compare(b, a));
  return encodeSpki(KEY_OIDS.rsa, der.NULL, der.sequence(...numbers));
}

function dsaSpki(bytes: Uint8Array): Uint8Array {
  const [y = new Uint8Array(), ...parameters] = integersOf(bytes, 4, 'DSA key');
  return encodeSpki(KEY_OIDS.dsa, der.sequence(...parameters), y);
}

/** Throws Damaged for a malformed key under a prefix that we know. Anything else is an opaque name. */
export function readPrincipal(text: string): Principal {
  const [prefix, family = '', encoding = ''] =
    /^(rsa|dsa|x509|binary)-(hex|base64):/i.exec(text)?.map((part) => part.toLowerCase()) ?? [];
  // The examples of RFC 2704 take "DSA:1234" and "dsa:1234" for one key, though neither can be decoded.
  if (!prefix) return { text, id: `name ${text.replace(/^[rd]sa:/i, (it) => it.toLowerCase())}` };

  const bytes = decodeStrictly(text.slice(prefix.length), encoding);
  if (!bytes) throw new Damaged(`What follows "${prefix}" is not valid ${encoding}.`);
  if (family === 'binary') return { text, id: `binary ${toHex(bytes)}` };

  const certificate = family === 'x509' ? readCertificate(bytes) : undefined;
  const spki = certificate?.spki ?? (family === 'rsa' ? rsaSpki(bytes) : dsaSpki(bytes));
  return { text, id: keyId(sha256Hex(spki)), spki, ...(certificate && { certificate }) };
}

export function keyFamilyOf(spki: Uint8Array): 'rsa' | 'dsa' | undefined {
  const oid = Asn1.parse(spki, 'public key').at(0).at(0).oid();
  return (['rsa', 'dsa'] as const).find((family) => KEY_OIDS[family] === oid);
}

export const certificatePrincipal = (certificate: Uint8Array, encoding: Encoding = 'base64') =>
  `x509-${encoding}:${asBuffer(certificate).toString(encoding)}`;

/** Undefined for any key but RSA, which KeyNote can name only by a certificate. */
export function rsaPrincipal(spki: Uint8Array, encoding: Encoding = 'base64'): string | undefined {
  if (keyFamilyOf(spki) !== 'rsa') return undefined;
  const key = Asn1.parse(spki, 'public key').at(1).bits();
  return `rsa-${encoding}:${asBuffer(key).toString(encoding)}`;
}

export const hasKey = ({ spki }: Principal, other: Uint8Array): boolean =>
  spki !== undefined && equalBytes(spki, other);

/** A few words for a person. A certificate's name is only a claim, so its key's fingerprint follows, at a length that is too costly to imitate. */
export function principalName({ text, spki, certificate }: Principal): string {
  if (!spki) return fromByteString(text);
  const key = `key ${sha256Hex(spki).slice(0, 16)}`;
  return certificate ? `${shortName(certificate.subject)} (${key})` : key;
}
