// RFC 8410 keys. Their PKCS#8 and SubjectPublicKeyInfo forms are a fixed prefix and the raw bytes.
import { Damaged } from '../errors.ts';
import { concat, toHex } from './bytes.ts';

const LAYOUTS = {
  x25519: {
    bytes: 32,
    spki: '302a300506032b656e032100',
    pkcs8: '302e020100300506032b656e04220420',
  },
  x448: { bytes: 56, spki: '3042300506032b656f033900', pkcs8: '3046020100300506032b656f043a0438' },
  ed25519: {
    bytes: 32,
    spki: '302a300506032b6570032100',
    pkcs8: '302e020100300506032b657004220420',
  },
};

export type RawKeyType = keyof typeof LAYOUTS;
type Form = 'spki' | 'pkcs8';

export function wrapRawKey(form: Form, type: RawKeyType, raw: Uint8Array): Uint8Array {
  const layout = LAYOUTS[type];
  if (raw.length !== layout.bytes) {
    throw new Damaged(`An ${type} key has ${layout.bytes} bytes, but this one has ${raw.length}.`);
  }
  return concat(Buffer.from(layout[form], 'hex'), raw);
}

/** Undefined if `der` is some other kind of key. */
export function unwrapRawKey(
  form: Form,
  der: Uint8Array,
): { type: RawKeyType; raw: Uint8Array } | undefined {
  for (const type of Object.keys(LAYOUTS) as RawKeyType[]) {
    const { bytes, [form]: prefix } = LAYOUTS[type];
    if (der.length === prefix.length / 2 + bytes && toHex(der.subarray(0, -bytes)) === prefix) {
      return { type, raw: der.subarray(-bytes) };
    }
  }
  return undefined;
}
