// Private keys in ASN.1: PKCS#8 (RFC 5958), and the PKCS#1 and SEC1 forms that it wraps.
import { createPrivateKey } from 'node:crypto';
import { asBuffer } from '../../crypto/bytes.ts';
import { type KeyPair, keyPairFromPkcs8, toKeyPair } from '../../crypto/private-keys.ts';
import { unsupportedKey } from '../../crypto/public-keys.ts';
import { parsing } from '../../errors.ts';
import { Asn1, TAG } from '../asn1.ts';
import * as der from '../der.ts';
import type { Opener } from '../opener.ts';
import { CURVE_OIDS, KEY_OIDS } from '../x509/algorithms.ts';
import { decrypt, encrypt, passwordsToTry, type Protection, toPassword } from './pbe.ts';

const { rsa, ec, x25519, x448, ed25519 } = KEY_OIDS;
const SUPPORTED = [rsa, ec, x25519, x448, ed25519];
const OTHER_NAMES: Record<string, string> = {
  [KEY_OIDS.dsa]: 'DSA',
  [KEY_OIDS.rsaPss]: 'RSA-PSS',
  '1.3.101.113': 'Ed448',
  '1.3.132.0.10': 'secp256k1',
  '1.3.132.0.33': 'P-224',
  '1.2.840.10045.3.1.1': 'P-192',
  '1.2.156.10197.1.301': 'SM2',
  '1.2.840.113549.1.1.7': 'RSA-OAEP',
  '1.2.840.113549.1.3.1': 'Diffie-Hellman',
  '1.2.840.10046.2.1': 'Diffie-Hellman',
};

const OTHER_FAMILIES: [oids: RegExp, name: string][] = [
  [/^1\.3\.36\.3\.3\.2\.8\./, 'brainpool'],
  [/^2\.16\.840\.1\.101\.3\.4\.3\.1[7-9]$/, 'ML-DSA'],
  [/^2\.16\.840\.1\.101\.3\.4\.3\.(2\d|3[01])$/, 'SLH-DSA'],
  [/^2\.16\.840\.1\.101\.3\.4\.4\./, 'ML-KEM'],
  [/^1\.2\.643\./, 'GOST'],
  [
    /^(1\.3\.132\.0|1\.2\.840\.10045\.3|2\.23\.43\.1\.4)\./,
    'elliptic curve, on a rare SEC or X9.62 curve',
  ],
];

/** Node and Electron know different algorithms. Checking first gives the same answer under both. */
function checkSupported(oid: string, supported: string[]): void {
  if (supported.includes(oid)) return;
  const family = OTHER_FAMILIES.find(([oids]) => oids.test(oid))?.[1];
  throw unsupportedKey(OTHER_NAMES[oid] ?? (family ? `${family} (${oid})` : oid));
}

function checkCurve(parameters: Asn1 | undefined): void {
  if (parameters?.tag === TAG.oid) checkSupported(parameters.oid(), Object.values(CURVE_OIDS));
}

function checkTwoPrimes(rsaKey: Asn1): void {
  if (rsaKey.at(0).count() !== 0) throw unsupportedKey('RSA with more than two primes');
}

export function checkKeyAlgorithm(identifier: Asn1): void {
  const oid = identifier.at(0).oid();
  checkSupported(oid, SUPPORTED);
  if (oid === ec) checkCurve(identifier.children[1]);
}

export function readPkcs8(info: Asn1): Promise<KeyPair> {
  checkKeyAlgorithm(info.at(1));
  if (info.at(1).at(0).oid() === rsa)
    checkTwoPrimes(Asn1.parse(info.at(2).octets(), 'private key', { allowTrailing: true }));
  // BoringSSL takes neither BER nor the public key that version 2 appends, so only the essentials go on.
  const algorithm = der.sequence(Buffer.concat(info.at(1).children.map(({ encoded }) => encoded)));
  return keyPairFromPkcs8(
    der.sequence(der.integer(0), algorithm, der.octetString(info.at(2).octets())),
  );
}

export function readBareKey(type: 'pkcs1' | 'sec1', key: Asn1): KeyPair {
  if (type === 'sec1') checkCurve(key.tagged(0)?.at(0));
  else checkTwoPrimes(key);
  return toKeyPair(
    parsing('private key', () =>
      createPrivateKey({ key: asBuffer(key.encoded), format: 'der', type }),
    ),
  );
}

export async function readEncryptedPkcs8(
  info: Asn1,
  opener: Opener,
  passwords = passwordsToTry(opener),
): Promise<KeyPair> {
  const plaintext = await decrypt(info.at(0), info.at(1).octets(), passwords, opener);
  if (!plaintext) throw opener.failure('private key');
  return readPkcs8(plaintext);
}

export async function encryptPkcs8(
  pkcs8: Uint8Array,
  passphrase: string,
  opener: Opener,
  protection: Protection = 'modern',
): Promise<Uint8Array> {
  const { scheme, ciphertext } = await encrypt(protection, pkcs8, toPassword(passphrase), opener);
  return der.sequence(scheme, der.octetString(ciphertext));
}
