// Sound files that we do not read. Each is named, so that nobody takes it for damaged or for junk.
import { asBuffer } from '../../crypto/bytes.ts';
import { Unsupported } from '../../errors.ts';
import { KeyNotRead } from '../contents.ts';

/* eslint-disable no-control-regex -- These match bytes, held one to a character. */

const OPENPGP = 'Countersign does not hold OpenPGP keys. Keep it in GnuPG.';
const UNPACK = 'which Countersign does not open. Unpack it, and import the files.';

/** Each may hold a private key. */
const SECRET: [sign: RegExp, sentence: string][] = [
  [
    /^\0\0\0[\x01\x02]\0\0\0\x14.{20}\0\0/s,
    'This is a Bouncy Castle key store (BKS or UBER). Save it as PKCS#12 with the tool that made it.',
  ],
  [
    /^(\x94.|\x95..|\xc5.{1,2})[\x04-\x06].{4}[\x01-\x03\x10-\x1c]|^PGP PRIVATE KEY BLOCK$/s,
    `This is an OpenPGP secret key. ${OPENPGP}`,
  ],
  [
    /^SSH2 ENCRYPTED PRIVATE KEY$/,
    "This is an ssh.com (SSH2) private key. Load it in PuTTYgen, save it in PuTTY's format, and import that.",
  ],
  [
    /^(Salted__|match_encrypted_v2__)/,
    'This file is encrypted by fastlane match or by OpenSSL. Decrypt it with that tool, and import the result.',
  ],
  [
    /^\s*(eyJ[\w-]+\.[\w-]*\.[\w-]+\.|\{(?=.*"(protected|encrypted_key)")(?=.*"(ciphertext|iv)"))/s,
    'This is a JWE, such as an encrypted JWK. Decrypt it with the tool that made it, and import the result.',
  ],
  [
    /^(age-encryption\.org\/v1|AGE ENCRYPTED FILE$)/,
    'This file is encrypted with age. Decrypt it, and import the result.',
  ],
  [/^PGP MESSAGE$/, 'This is an OpenPGP message. Decrypt it with GnuPG, and import the result.'],
  [/^\$ANSIBLE_VAULT;/, 'This is an Ansible vault. Decrypt it, and import the result.'],
  [
    /^SSH PRIVATE KEY FILE FORMAT 1/,
    'This is a key for SSH protocol 1, which Countersign does not read.',
  ],
  [/^kych\0/, 'This is a macOS keychain. Export its identities as PKCS#12 in Keychain Access.'],
  [/^7z\xbc\xaf\x27\x1c/, `This is a 7-Zip archive, ${UNPACK}`],
  [/^Rar!\x1a\x07/, `This is a RAR archive, ${UNPACK}`],
  [/^\xfd7zXZ\0/, `This is an xz archive, ${UNPACK}`],
  [/^BZh\d1AY&SY/, `This is a bzip2 archive, ${UNPACK}`],
  [/^\x28\xb5\x2f\xfd/, `This is a Zstandard archive, ${UNPACK}`],
];
const OPENPGP_PUBLIC =
  /^(\x98.|\x99..|\xc6.{1,2})[\x04-\x06].{4}[\x01-\x03\x10-\x1c]|^PGP PUBLIC KEY BLOCK$/s;

/** The refusal for a file, or for the label of a PEM block, if it is of a kind that we can name. */
export function refusalOf(source: Uint8Array | string): Unsupported | undefined {
  const start = typeof source === 'string' ? source : asBuffer(source).toString('latin1', 0, 4096);
  const sentence = SECRET.find(([sign]) => sign.test(start))?.[1];
  if (sentence) return new KeyNotRead(sentence);
  return OPENPGP_PUBLIC.test(start)
    ? new Unsupported(`This is an OpenPGP public key. ${OPENPGP}`)
    : undefined;
}
