// Password-based encryption as PKCS#8 and PKCS#12 use it: PBES2 and PBES1 (RFC 8018), scrypt
// (RFC 7914) and the schemes of RFC 7292, appendix C.
import { randomBytes } from 'node:crypto';
import { utf16BigEndian, utf8 } from '../../crypto/bytes.ts';
import { CBC_CIPHERS, type CbcCipher, decryptCbc, encryptCbc } from '../../crypto/cbc.ts';
import type { Hash } from '../../crypto/digest.ts';
import { attempt, Unsupported } from '../../errors.ts';
import { Asn1, TAG } from '../asn1.ts';
import * as der from '../der.ts';
import type { Opener } from '../opener.ts';

const PBES2 = '1.2.840.113549.1.5.13';
const PBKDF2 = '1.2.840.113549.1.5.12';
const SCRYPT = '1.3.6.1.4.1.11591.4.11';
const AES_256 = '2.16.840.1.101.3.4.1.42';
const HMAC_SHA256 = '1.2.840.113549.2.9';
const PKCS12_3DES = '1.2.840.113549.1.12.1.3';

const HMACS: Record<string, Hash> = {
  '1.2.840.113549.2.7': 'sha1',
  '1.2.840.113549.2.8': 'sha224',
  [HMAC_SHA256]: 'sha256',
  '1.2.840.113549.2.10': 'sha384',
  '1.2.840.113549.2.11': 'sha512',
};

const PBES2_CIPHERS: Record<string, CbcCipher> = {
  '2.16.840.1.101.3.4.1.2': 'aes-128',
  '2.16.840.1.101.3.4.1.22': 'aes-192',
  [AES_256]: 'aes-256',
  '1.2.840.113549.3.7': 'des-ede3',
  '1.3.14.3.2.7': 'des',
};

const PKCS12_CIPHERS: Record<string, CbcCipher> = {
  [PKCS12_3DES]: 'des-ede3',
  '1.2.840.113549.1.12.1.4': 'des-ede2',
  '1.2.840.113549.1.12.1.5': 'rc2-128',
  '1.2.840.113549.1.12.1.6': 'rc2-40',
};

const PBES1_SCHEMES: Record<string, [Hash, CbcCipher]> = {
  '1.2.840.113549.1.5.3': ['md5', 'des'],
  '1.2.840.113549.1.5.6': ['md5', 'rc2-64'],
  '1.2.840.113549.1.5.10': ['sha1', 'des'],
  '1.2.840.113549.1.5.11': ['sha1', 'rc2-64'],
};

const RC2 = '1.2.840.113549.3.2';
/** By the number that stands for the key's effective bits (RFC 8018, appendix B.2.3). */
const RC2_VERSIONS: Record<string, CbcCipher> = { 160: 'rc2-40', 120: 'rc2-64', 58: 'rc2-128' };

const OTHER_NAMES: [oids: RegExp, name: string][] = [
  [/^1\.2\.392\.200011\.61\.|^0\.3\.4401\.5\./, 'Camellia'],
  [/^1\.2\.840\.113549\.(1\.12\.1\.[12]|3\.4)$/, 'RC4'],
  [/^1\.2\.840\.113549\.1\.5\.[14]$/, 'MD2 with DES or RC2'],
  [/^1\.2\.840\.113549\.2\.[56]$/, 'MD5'],
  [/^1\.2\.840\.113549\.2\.4$/, 'MD4'],
  [/^1\.2\.840\.113549\.2\.1[23]$|^2\.16\.840\.1\.101\.3\.4\.2\.[56]$/, 'truncated SHA-512'],
  [/^2\.16\.840\.1\.101\.3\.4\.2\.([7-9]|1\d)$/, 'SHA-3'],
  [/^2\.16\.840\.1\.101\.3\.4\.1\./, 'AES in a mode other than CBC'],
  [/^1\.2\.410\.200046\./, 'ARIA'],
  [/^1\.2\.410\.200004\./, 'SEED'],
  [/^1\.2\.156\.10197\.1\.104/, 'SM4'],
  [/^1\.2\.156\.10197\.1\.401/, 'SM3'],
  [/^1\.2\.643\./, 'GOST'],
  [/^1\.2\.840\.113533\.7\.66\.10$/, 'CAST5'],
  [/^1\.3\.6\.1\.4\.1\.3029\.1\.2$/, 'Blowfish'],
  [/^1\.3\.6\.1\.4\.1\.188\.7\./, 'IDEA'],
  [/^1\.3\.6\.1\.4\.1\.1722\.12\./, 'BLAKE2'],
  [/^1\.3\.36\.3\.2\./, 'RIPEMD'],
];

/** A cipher or hash that we lack, in words if we know any. */
export function nameOfOther(oid: string): string {
  return OTHER_NAMES.find(([oids]) => oids.test(oid))?.[1] ?? oid;
}

/** What OWASP advises for PBKDF2-HMAC-SHA256. */
export const MODERN_ROUNDS = 600_000;
/** Old importers are slow at this derivation, and a legacy file makes them run it five times. */
export const LEGACY_ROUNDS = 50_000;

/** One passphrase in both of the encodings that a file may use. */
export interface Password {
  utf8: Uint8Array;
  /** For the PKCS#12 derivation: UTF-16, big-endian, with a terminator. */
  bmp: Uint8Array;
}

const toBmp = (text: string) => utf16BigEndian(`${text}\0`);

export function toPassword(passphrase: string): Password {
  return { utf8: utf8(passphrase), bmp: toBmp(passphrase) };
}

/** Every way in which writers are known to have encoded the passphrases worth trying. */
export function passwordsToTry(opener: Opener): Password[] {
  return opener.candidates.flatMap((passphrase) => {
    const password = toPassword(passphrase);
    // "No password" is written both as a lone terminator and as no bytes at all.
    if (passphrase === '') return [password, { ...password, bmp: new Uint8Array() }];
    // OpenSSL before 1.1.0 widened each UTF-8 byte in place of each character.
    const widened = Buffer.from(password.utf8).toString('latin1');
    return widened === passphrase ? [password] : [password, { ...password, bmp: toBmp(widened) }];
  });
}

function lookUp<T>(table: Record<string, T>, oid: string, what: string): T {
  const found = table[oid];
  if (!found)
    throw new Unsupported(
      `It uses the ${what} ${nameOfOther(oid)}, which Countersign does not support. Export it again with AES-CBC and SHA-256.`,
    );
  return found;
}

export function hmacOf(identifier: Asn1): Hash {
  return lookUp(HMACS, identifier.at(0).oid(), 'hash');
}

/** Runs the `keyDerivationFunc` of PBES2 or PBMAC1. */
export function deriveFor(
  kdf: Asn1,
  { utf8: password }: Password,
  length: number,
  opener: Opener,
): Promise<Uint8Array> {
  const oid = kdf.at(0).oid();
  const parameters = kdf.at(1);
  const salt = parameters.at(0).octets();
  const count = (index: number) => parameters.at(index).count();
  if (lookUp({ [PBKDF2]: 'pbkdf2', [SCRYPT]: 'scrypt' }, oid, 'key derivation') === 'scrypt') {
    return opener.derive({
      kdf: 'scrypt',
      password,
      salt,
      length,
      cost: count(1),
      blockSize: count(2),
      parallelism: count(3),
    });
  }
  const prf = parameters.children.find(({ tag }) => tag === TAG.sequence);
  return opener.derive({
    kdf: 'pbkdf2',
    hash: prf ? hmacOf(prf) : 'sha1',
    password,
    salt,
    length,
    rounds: count(1),
  });
}

async function keyAndIv(
  scheme: Asn1,
  password: Password,
  opener: Opener,
): Promise<[CbcCipher, Uint8Array, Uint8Array]> {
  const oid = scheme.at(0).oid();
  if (oid === PBES2) {
    const encryption = scheme.at(1).at(1);
    const isRc2 = encryption.at(0).oid() === RC2;
    const cipher = isRc2
      ? lookUp(RC2_VERSIONS, String(encryption.at(1).at(0).count()), 'RC2 version')
      : lookUp(PBES2_CIPHERS, encryption.at(0).oid(), 'cipher');
    const key = await deriveFor(scheme.at(1).at(0), password, CBC_CIPHERS[cipher].keyBytes, opener);
    return [cipher, key, (isRc2 ? encryption.at(1) : encryption).at(1).octets()];
  }

  const [hash, cipher] =
    PBES1_SCHEMES[oid] ?? (['sha1', lookUp(PKCS12_CIPHERS, oid, 'cipher')] as const);
  const common = { hash, salt: scheme.at(1).at(0).octets(), rounds: scheme.at(1).at(1).count() };
  if (oid in PBES1_SCHEMES) {
    const derived = await opener.derive({
      kdf: 'pbkdf1',
      ...common,
      password: password.utf8,
      length: 16,
    });
    return [cipher, derived.subarray(0, 8), derived.subarray(8)];
  }
  const derive = (purpose: 'key' | 'iv', length: number) =>
    opener.derive({ kdf: 'pkcs12', ...common, password: password.bmp, purpose, length });
  return [
    cipher,
    ...(await Promise.all([derive('key', CBC_CIPHERS[cipher].keyBytes), derive('iv', 8)])),
  ];
}

/** A wrong key passes the padding check now and then, so what comes out must also be a SEQUENCE. */
export function asSequence(plaintext: Uint8Array | undefined): Asn1 | undefined {
  return (
    plaintext && attempt(() => Asn1.parse(plaintext, 'decrypted content').expect(TAG.sequence))
  );
}

/** Decrypts with the first of `passwords` that works, or gives undefined. */
export async function decrypt(
  scheme: Asn1,
  ciphertext: Uint8Array,
  passwords: Password[],
  opener: Opener,
): Promise<Asn1 | undefined> {
  for (const password of passwords) {
    const [cipher, key, iv] = await keyAndIv(scheme, password, opener);
    const plaintext = asSequence(await decryptCbc(cipher, key, iv, ciphertext));
    if (plaintext) return plaintext;
  }
  return undefined;
}

/** `modern` is PBES2 with AES-256. `legacy` is 3DES, which macOS and rcodesign need. */
export type Protection = 'modern' | 'legacy';

export async function encrypt(
  protection: Protection,
  plaintext: Uint8Array,
  password: Password,
  opener: Opener,
): Promise<{ scheme: Uint8Array; ciphertext: Uint8Array }> {
  const { sequence, oid, octetString, integer } = der;
  const scheme =
    protection === 'legacy'
      ? sequence(oid(PKCS12_3DES), sequence(octetString(randomBytes(8)), integer(LEGACY_ROUNDS)))
      : sequence(
          oid(PBES2),
          sequence(
            sequence(
              oid(PBKDF2),
              sequence(
                octetString(randomBytes(16)),
                integer(MODERN_ROUNDS),
                sequence(oid(HMAC_SHA256), der.NULL),
              ),
            ),
            sequence(oid(AES_256), octetString(randomBytes(16))),
          ),
        );
  const [cipher, key, iv] = await keyAndIv(
    Asn1.parse(scheme, 'encryption scheme'),
    password,
    opener,
  );
  return { scheme, ciphertext: await encryptCbc(cipher, key, iv, plaintext) };
}
