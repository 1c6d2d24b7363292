// Whether a private key, encrypted or not, is anywhere in some bytes. Nothing is parsed, so a key is
// found even where it is damaged, commented out, or of a kind that no reader of ours takes.
import { unescape as unescapeUrl } from 'node:querystring';
import { asBuffer } from '../crypto/bytes.ts';
import { tryDecodeText, unescapeLines, withoutSpace } from './text.ts';

/* eslint-disable no-control-regex -- These match bytes, held one to a character. */

/** A PEM file that is wrapped in base64 twice can still be imported, and may itself be quoted. */
const MAX_LAYERS = 4;

const LABELS = [
  /(BEGIN|END)[A-Z\d\s]{0,40}(PRIVATE\s+KEY|SECRET\s+KEY|NDN\s+KEY|PKCS ?#?12)/,
  /private-[a-z\d]{1,12}-(hex|base64):[\s"\\]{0,80}[\w+/]/i,
  /PuTTY-User-Key-File|Private-Lines:|AGE-SECRET-KEY-1|nacl\/secretbox/,
  /<(\w{1,20}:)?(D|DP|DQ|InverseQ)>\s{0,80}[\w+/]{20}/,
  // What `openssl pkey -text` prints, and what BIND and WireGuard keep.
  /\b(priv|privateExponent|prime1):[\s#>]{1,80}([\da-f]{2}:){8}/,
  /\b(PrivateKey|PrivateExponent) ?[:=] ?[\w+/]{40}/,
];

const JWK_TYPE = /\bkty\b/;
const JWK_SECRET = /\b(d|p|q|dp|dq|qi|k)[\\"']{0,8}\s{0,8}[:=][\s\\"']{0,16}[\w+/-]{20}/;

const STRUCTURES = [
  // PKCS #1 and OpenSSL's DSA: a version, then a large integer.
  /\x30(\x81.|\x82..)\x02\x01[\0\x01]\x02[\x40\x41\x81\x82]/s,
  // SEC 1: a version, then the scalar.
  /\x30(.|\x81.|\x82..)\x02\x01\x01\x04[\x14-\x42]/s,
  // The password-based schemes of PKCS #5 and PKCS #12, and the latter's bags of keys.
  /\x2a\x86\x48\x86\xf7\x0d\x01(\x05[\x01-\x0d]|\x0c\x01[\x01-\x06]|\x0c\x0a\x01[\x01\x02])/,
  // Java's key protectors, and Bouncy Castle's store.
  /\x2b\x06\x01\x04\x01\x2a\x02(\x11\x01\x01|\x13\x01)/,
  /^\0\0\0[\x01\x02]\0\0\0\x14.{20}\0\0/s,
  // Microsoft's private key blob, and the PVK file in which it may be encrypted.
  /\x07\x02\0\0\0.\0\0(RSA|DSS)2|\x1e\xf1\xb5\xb0\0\0\0\0/s,
  // ssh.com's private key, and OpenPGP's secret key packet.
  /\x3f\x6f\xf9\xeb\0\0/,
  /^(\x94.|\x95..|\xc5.{1,2})\x04.{4}(\x01[\x04-\x20]\0|[\x12\x13\x16][\x05-\x0a][\x2a\x2b])/s,
  // Zip and gzip, in which no key could be seen.
  /PK\x03\x04[\x0a-\x3f][\0\x03]..[\0-\x63]\0|\x1f\x8b\x08[\0\x08].{4}[\0\x02\x04][\0\x03\x0a\x0b\x13\xff]/s,
  /openssh-key-v1\0/,
  /\x5a.(ChaChaPoly|AESGCM)_\w{1,10}_PBKDF2/s,
];

/** A version and an algorithm. A revocation list starts so too, but in PKCS #8 an OCTET STRING follows. */
const PKCS8_START = /\x02\x01[\0\x01]\x30([\x05-\x7f]|\x81.|\x82..)\x06/gs;

function hasPkcs8(binary: string): boolean {
  for (const { 0: start, 1: field = '', index } of binary.matchAll(PKCS8_START)) {
    const digits = Buffer.from(field.length > 1 ? field.slice(1) : field, 'latin1');
    const end = index + start.length - 1 + digits.readUIntBE(0, digits.length);
    if (/^\x04.{1,3}[\x02\x04\x30]/s.test(binary.slice(end, end + 5))) return true;
  }
  return false;
}

/** Without its zeros, ASCII in UTF-16 or UTF-32 is plain ASCII, wherever in a file it starts. */
function textIn(binary: string): string {
  const runs = binary.replaceAll('\0', '').match(/[\t\n\r -~]{16}[\t\n\r -~]*/g);
  return runs?.join('\n') ?? '';
}

/** Other text may come before the digits and between their lines, so each alignment is tried. */
function* decodings(text: string): Generator<Buffer> {
  const base64 = text.replace(/^[ \t]*\/\/+ /gm, '').replace(/[^\w+/-]+/g, '');
  for (const skip of [0, 1, 2, 3]) yield Buffer.from(base64.slice(skip), 'base64');
  const joined = text.replace(/0x|\\x|[\s\\"#>:,]+/g, '');
  const hex = joined.match(/[\da-f]{16}[\da-f]*/gi)?.join('') ?? '';
  for (const skip of [0, 1]) yield Buffer.from(hex.slice(skip), 'hex');
}

export function holdsPrivateKey(bytes: Uint8Array, layer = 0): boolean {
  const binary = asBuffer(bytes).toString('latin1');
  if (hasPkcs8(binary) || STRUCTURES.some((sign) => sign.test(binary))) return true;

  const text = unescapeUrl(unescapeLines((layer === 0 && tryDecodeText(bytes)) || textIn(binary)));
  if (LABELS.some((sign) => sign.test(text))) return true;
  if (JWK_TYPE.test(text) && JWK_SECRET.test(text)) return true;
  if (layer === MAX_LAYERS || text === '') return false;
  for (const inner of decodings(text)) if (holdsPrivateKey(inner, layer + 1)) return true;
  return false;
}

/** A text that is nothing but 32, 56, 57 or 64 bytes, as raw keys are kept. A digest looks the same. */
export function mayBeRawKey(bytes: Uint8Array): boolean {
  const text = bytes.length < 1024 ? withoutSpace(tryDecodeText(bytes) ?? '') : '';
  const encoding = /^[\da-f]*$/i.test(text) ? 'hex' : 'base64';
  return /^[\w+/-]+=*$/.test(text) && [32, 56, 57, 64].includes(Buffer.byteLength(text, encoding));
}
