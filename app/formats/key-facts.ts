import { sha256Hex } from '../crypto/digest.ts';
import { keyTypeName } from '../crypto/key-types.ts';
import { typeOfPublicKey, usualTypeOf } from '../crypto/public-keys.ts';
import { attempt } from '../errors.ts';
import type { Fact } from './display.ts';

/** A public key as every kind of certificate shows it. */
export function keyFacts(spki: Uint8Array): Fact[] {
  const type = usualTypeOf(spki) ?? attempt(() => typeOfPublicKey(spki));
  return [
    { label: 'Key type', value: type ? keyTypeName(type) : 'A type that Countersign cannot use' },
    { label: 'Key fingerprint', value: sha256Hex(spki), style: 'hash' },
  ];
}
