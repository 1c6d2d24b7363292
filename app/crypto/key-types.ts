/** The kinds of key pair that a ring can hold. */
type KeyFamily = 'rsa' | 'p256' | 'p384' | 'p521' | 'ed25519' | 'x25519' | 'x448';

/** A family, with the modulus size for RSA: `rsa2048`, `p256`. */
export type KeyType = `rsa${number}` | Exclude<KeyFamily, 'rsa'>;

export const GENERATED_KEY_TYPES = [
  'rsa2048',
  'rsa3072',
  'rsa4096',
  'p256',
  'p384',
  'p521',
  'ed25519',
] as const;

/** Below this, a key is too weak to certify. */
export const MIN_RSA_BITS = 2048;

const NAMES: Record<KeyFamily, string> = {
  rsa: 'RSA',
  p256: 'ECDSA P-256',
  p384: 'ECDSA P-384',
  p521: 'ECDSA P-521',
  ed25519: 'Ed25519',
  x25519: 'X25519',
  x448: 'X448',
};

export function isKeyType(text: string): text is KeyType {
  return /^rsa\d+$/.test(text) || (text !== 'rsa' && Object.hasOwn(NAMES, text));
}

export function familyOf(type: KeyType): KeyFamily {
  return type.startsWith('rsa') ? 'rsa' : (type as KeyFamily);
}

/** The modulus size of an RSA type; undefined for the others. */
export function rsaBitsOf(type: KeyType): number | undefined {
  return familyOf(type) === 'rsa' ? Number(type.slice(3)) : undefined;
}

export function keyTypeName(type: KeyType): string {
  return [NAMES[familyOf(type)], rsaBitsOf(type)].filter(Boolean).join(' ');
}

export function canSign(type: KeyType): boolean {
  return type !== 'x25519' && type !== 'x448';
}
