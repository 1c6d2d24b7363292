// Private keys in ASN.1: PKCS#8 (RFC 5958), and the PKCS#1 and SEC1 forms that it wraps.
import { createPrivateKey } from 'node:crypto';
import { asBuffer } from '../../crypto/bytes.ts';
import { type KeyPair, keyPairFromPkcs8, toKeyPair } from '../../crypto/private-keys.ts';
import { unsupportedKey } from '../../crypto/public-keys.ts';
import { parsing } from '../../errors.ts';
import { Asn1, TAG } from '../asn1.ts';
import * as der from '../der.ts';
import type { Opener } from '../opener.ts';
import { decrypt, encrypt, passwordsToTry, type Protection, toPassword } from './pbe.ts';

const RSA = '1.2.840.113549.1.1.1';
const EC = '1.2.840.10045.2.1';
const SUPPORTED = [RSA, EC, '1.3.101.110', '1.3.101.111', '1.3.101.112'];
const CURVES = ['1.2.840.10045.3.1.7', '1.3.132.0.34', '1.3.132.0.35'];
const OTHER_NAMES: Record<string, string> = {
  '1.2.840.10040.4.1': 'DSA',
  '1.2.840.113549.1.1.10': 'RSA-PSS',
  '1.3.101.113': 'Ed448',
  '1.3.132.0.10': 'secp256k1',
  '1.3.132.0.33': 'P-224',
};

/** Node and Electron know different algorithms. Checking first gives the same answer under both. */
function checkSupported(oid: string, supported: string[]): void {
  if (!supported.includes(oid)) throw unsupportedKey(OTHER_NAMES[oid] ?? oid);
}

function checkCurve(parameters: Asn1 | undefined): void {
  if (parameters?.tag === TAG.oid) checkSupported(parameters.oid(), CURVES);
}

function checkTwoPrimes(rsaKey: Asn1): void {
  if (rsaKey.at(0).count() !== 0) throw unsupportedKey('RSA with more than two primes');
}

export function checkKeyAlgorithm(identifier: Asn1): void {
  const oid = identifier.at(0).oid();
  checkSupported(oid, SUPPORTED);
  if (oid === EC) checkCurve(identifier.children[1]);
}

export function readPkcs8(info: Asn1): Promise<KeyPair> {
  checkKeyAlgorithm(info.at(1));
  if (info.at(1).at(0).oid() === RSA)
    checkTwoPrimes(Asn1.parse(info.at(2).octets(), 'private key', { allowTrailing: true }));
  // BoringSSL takes neither BER nor the public key that version 2 appends, so only the essentials go on.
  const algorithm = der.sequence(...info.at(1).children.map(({ encoded }) => encoded));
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
