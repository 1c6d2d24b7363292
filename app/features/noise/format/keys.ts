// Noise's names for keys, and their fingerprints.
import { toHex } from '../../../crypto/bytes.ts';
import { sha256Hex } from '../../../crypto/digest.ts';
import { type RawKeyType, unwrapRawKey, wrapRawKey } from '../../../crypto/raw-keys.ts';
import { attempt, InvalidInput, Unsupported } from '../../../errors.ts';
import { withoutSpace } from '../../../formats/text.ts';
import type { KeyInfo } from './messages.ts';

/** In the order in which noise-keytool writes them. */
export const KEY_ALGORITHMS = ['25519', '448', 'Ed25519'] as const;
export type KeyAlgorithm = (typeof KEY_ALGORITHMS)[number];

export const KEY_TYPES: Record<KeyAlgorithm, RawKeyType> = {
  '25519': 'x25519',
  '448': 'x448',
  Ed25519: 'ed25519',
};

const FINGERPRINT_DIGITS = 32;

export function typeOf({ algorithm }: KeyInfo): RawKeyType | undefined {
  const known = KEY_ALGORITHMS.find((name) => name === algorithm);
  return known && KEY_TYPES[known];
}

/** Undefined for an algorithm that we do not know, or a key of the wrong length. */
export function spkiOfKey(info: KeyInfo): Uint8Array | undefined {
  const type = typeOf(info);
  return type && attempt(() => wrapRawKey('spki', type, info.key ?? new Uint8Array()));
}

/** The name by which a ring knows this key. */
export function spkiSha256Of(info: KeyInfo): string | undefined {
  const spki = spkiOfKey(info);
  return spki && sha256Hex(spki);
}

export const isSigningKey = (info: KeyInfo): boolean =>
  info.algorithm === 'Ed25519' && info.key?.length === 32;

export function keyInfoOf(form: 'spki' | 'pkcs8', der: Uint8Array): KeyInfo {
  const unwrapped = unwrapRawKey(form, der);
  if (!unwrapped) throw new Unsupported('Noise has only 25519, 448 and Ed25519 keys.');
  const algorithm = KEY_ALGORITHMS.find((name) => KEY_TYPES[name] === unwrapped.type);
  return { algorithm, key: unwrapped.raw };
}

export const keyHexOf = (info: KeyInfo | undefined): string => toHex(info?.key ?? new Uint8Array());

export const digestOfKey = (info: KeyInfo | undefined): string =>
  sha256Hex(info?.key ?? new Uint8Array());

/** The first 16 bytes of the SHA-256 of the raw public key, with colons. */
export function fingerprintOf(info: KeyInfo | undefined): string {
  return digestOfKey(info)
    .slice(0, FINGERPRINT_DIGITS)
    .replace(/(..)(?=.)/g, '$1:');
}

/** The digits of fingerprints as people pass them on: in either case, wrapped, quoted or labelled. */
export function fingerprintDigits(typed: string): string {
  const unlabelled = typed
    .normalize('NFKC')
    .toLowerCase()
    .replace(/\b(?:(?:ed|x|curve)?(?:25519|448)|sha-?256|fingerprints?|keys?)\b/g, '');
  return withoutSpace(unlabelled).replace(/[\p{P}<>=`]/gu, '');
}

/** The keys that `typed` names, in the short or the full form. Every fingerprint in it must fit one. */
export function matchFingerprints(typed: string, keys: KeyInfo[]): Set<KeyInfo> {
  let rest = fingerprintDigits(typed);
  if (!/^(?:[0-9a-f]{32})+$/.test(rest)) {
    throw new InvalidInput(
      'That is not a whole fingerprint. One has 16 or 32 pairs of hex digits, such as cd:9a:59:….',
      'fingerprint',
    );
  }
  const matched = new Set<KeyInfo>();
  while (rest !== '') {
    const key = keys.find((info) =>
      digestOfKey(info).startsWith(rest.slice(0, FINGERPRINT_DIGITS)),
    );
    if (!key) {
      throw new InvalidInput(
        'That fingerprint matches no key in this certificate, which may not be theirs. Check with them before going on.',
        'fingerprint',
      );
    }
    matched.add(key);
    rest = rest.slice(FINGERPRINT_DIGITS * (rest.startsWith(digestOfKey(key)) ? 2 : 1));
  }
  return matched;
}
