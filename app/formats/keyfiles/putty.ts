// PuTTY's private key files, versions 2 and 3: appendix C of its manual.
import { createDecipheriv, createHmac, type JsonWebKey } from 'node:crypto';
import { concat, fromBase64, fromBigInt, fromHex, utf8 } from '../../crypto/bytes.ts';
import { digest } from '../../crypto/digest.ts';
import { Damaged, Unsupported } from '../../errors.ts';
import { ByteReader } from '../byte-reader.ts';
import type { FileContents } from '../contents.ts';
import type { Opener } from '../opener.ts';
import { unescapeLines, withoutSpace } from '../text.ts';
import { keyPairFromJwk } from './jwk.ts';
import { openSshCertificateDocument } from './openssh-certificate.ts';
import { fields } from './openssh-writer.ts';
import { isCertificateBlob, publicJwkOf, readInteger, withFactors } from './openssh.ts';

const WHAT = 'PuTTY key';
const MAX_LENGTH = 256 * 1024;
const VARIANTS = ['Argon2d', 'Argon2i', 'Argon2id'] as const;

const damaged = () => new Damaged(`The ${WHAT} is damaged or cut short.`);

function parse(source: string) {
  const start = source.slice(0, MAX_LENGTH);
  const text =
    /^.{0,100}\\n/.test(start) && !/^.{0,80}\n/.test(start) ? unescapeLines(start) : start;
  // The lines may be indented, or quoted in a mail.
  const lines = text
    .split('\n')
    .map((line) => line.replace(/^[\s>]+/, ''))
    .filter(Boolean);
  const indexOf = (name: string) => lines.findIndex((line) => line.startsWith(`${name}:`));
  function header(name: string): string {
    const line = lines[indexOf(name)];
    if (line === undefined) throw damaged();
    return line.slice(name.length + 2);
  }
  const word = (name: string) => /[\w@.-]+/.exec(header(name))?.[0] ?? '';
  function block(name: string): Uint8Array {
    const first = indexOf(name) + 1;
    const bytes = fromBase64(withoutSpace(lines.slice(first, first + Number(word(name))).join('')));
    if (!bytes?.length) throw damaged();
    return bytes;
  }
  return { header, word, block };
}

async function keysFor(
  version: string,
  word: (name: string) => string,
  password: Uint8Array | undefined,
  opener: Opener,
): Promise<{ key: Uint8Array; iv: Uint8Array; macKey: Uint8Array }> {
  if (version === '2') {
    const hashed = (prefix: Uint8Array) => digest('sha1', prefix, password ?? new Uint8Array());
    return {
      key: concat(hashed(Uint8Array.of(0, 0, 0, 0)), hashed(Uint8Array.of(0, 0, 0, 1))).subarray(
        0,
        32,
      ),
      iv: new Uint8Array(16),
      macKey: hashed(utf8('putty-private-key-file-mac-key')),
    };
  }
  let derived: Uint8Array = new Uint8Array();
  if (password) {
    const variant = VARIANTS.find((name) => name === word('Key-Derivation'));
    const salt = fromHex(word('Argon2-Salt'));
    const [memoryKiB = 0, passes = 0, lanes = 0] = ['Memory', 'Passes', 'Parallelism'].map((name) =>
      Number(word(`Argon2-${name}`)),
    );
    const isCount = (value: number) => Number.isInteger(value) && value > 0;
    if (!variant || !salt || ![memoryKiB, passes, lanes].every(isCount)) throw damaged();
    derived = await opener.derive({
      kdf: 'argon2',
      variant,
      password,
      salt,
      memoryKiB,
      passes,
      lanes,
      length: 80,
    });
  }
  return {
    key: derived.subarray(0, 32),
    iv: derived.subarray(32, 48),
    macKey: derived.subarray(48),
  };
}

function withSecret(key: JsonWebKey, secret: ByteReader): JsonWebKey {
  const next = () => readInteger(secret);
  if (key.kty === 'RSA')
    return { ...key, ...withFactors({ d: next(), p: next(), q: next(), qi: next() }) };
  const size = Buffer.byteLength(key.x ?? '', 'base64url');
  // An Ed25519 seed is written as a little-endian number, and old versions drop its last zeros.
  const d = key.kty === 'EC' ? fromBigInt(next(), size) : Buffer.concat([secret.field()], size);
  return { ...key, d: Buffer.from(d).toString('base64url') };
}

/** `source` starts with the key's first line. */
export async function addPuttyKey(
  source: string,
  contents: FileContents,
  opener: Opener,
): Promise<void> {
  const version = /^PuTTY-User-Key-File-([23]):/.exec(source)?.[1];
  if (!version)
    throw new Unsupported(`This ${WHAT} is not of version 2 or 3. Save it again in PuTTYgen.`);
  const { header, word, block } = parse(source);
  const [type, cipher, mac] = [
    word(`PuTTY-User-Key-File-${version}`),
    word('Encryption'),
    word('Private-MAC'),
  ];
  const [publicBlob, stored, comment] = [
    block('Public-Lines'),
    block('Private-Lines'),
    header('Comment'),
  ];
  const publicKey = publicJwkOf(publicBlob);
  if (cipher !== 'none' && (cipher !== 'aes256-cbc' || stored.length % 16 !== 0)) throw damaged();

  // The MAC covers the comment's bytes, which Windows writes in its code page and an editor may pad.
  const comments = [comment, comment.trimEnd()].flatMap((text) => [
    utf8(text),
    Buffer.from(text, 'latin1'),
  ]);
  async function open(password?: Uint8Array): Promise<Uint8Array | undefined> {
    const { key, iv, macKey } = await keysFor(version ?? '', word, password, opener);
    const secret = password
      ? createDecipheriv('aes-256-cbc', key, iv).setAutoPadding(false).update(stored)
      : stored;
    const macWith = (bytes: Uint8Array) =>
      createHmac(version === '2' ? 'sha1' : 'sha256', macKey)
        .update(fields(type, cipher, bytes, publicBlob, secret))
        .digest('hex');
    return comments.map(macWith).includes(mac.toLowerCase()) ? secret : undefined;
  }

  const secret =
    cipher === 'none'
      ? await open()
      : await opener.withPassphrase(WHAT, async (passphrase) =>
          passphrase === '' ? undefined : open(utf8(passphrase)),
        );
  if (!secret)
    throw new Damaged(
      `The ${WHAT} fails its integrity check: it is damaged, or its comment was edited.`,
    );
  contents.addKey(keyPairFromJwk(withSecret(publicKey, new ByteReader(secret, WHAT))), comment);
  if (isCertificateBlob(publicBlob)) contents.addDocument(openSshCertificateDocument(publicBlob));
}
