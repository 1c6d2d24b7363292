import * as z from 'zod';
import { toBase64 } from '../crypto/bytes.ts';
import { sha256Hex } from '../crypto/digest.ts';
import { isKeyType, type KeyType, keyTypeName } from '../crypto/key-types.ts';
import type { KeyPair } from '../crypto/private-keys.ts';
import type { Collection, Stored } from './collection.ts';
import { ITEM_FIELDS, laterBinState, newItemFields, outOfBin } from './items.ts';
import type { RecordKind } from './record-kind.ts';

/** Where on a hardware token a key is. */
const TOKEN_REFERENCE = z.object({
  module: z.string(),
  serial: z.string(),
  label: z.string(),
  /** CKA_ID, in hex. */
  objectId: z.string(),
});

export const LIMITS = z.object({
  /** The uses to which the owner has narrowed the key. Absent, it has all that fit. */
  uses: z.array(z.string()).optional(),
  exportable: z.boolean(),
  compromisedAt: z.string().optional(),
});

export type Limits = z.output<typeof LIMITS>;

export function strictest(one: Limits, other: Limits): Limits {
  return {
    uses: one.uses?.filter((use) => other.uses?.includes(use) ?? true) ?? other.uses,
    exportable: one.exportable && other.exportable,
    compromisedAt: one.compromisedAt ?? other.compromisedAt,
  };
}

const KEY_SUMMARY = z.object({
  ...ITEM_FIELDS,
  type: z.custom<KeyType>((value) => typeof value === 'string' && isKeyType(value)),
  /** Base64 of the SubjectPublicKeyInfo. */
  spki: z.string(),
  spkiSha256: z.string(),
  /** Read these through `limitsOf`, which knows the limits of a key that was once deleted. */
  ...LIMITS.shape,
  backedUpAt: z.string().optional(),
  /** Present if the private key is on a token. Otherwise it is the record's body, as PKCS#8. */
  token: TOKEN_REFERENCE.optional(),
});

export type KeySummary = z.output<typeof KEY_SUMMARY>;
export type Key = Stored<KeySummary>;
export type TokenReference = z.output<typeof TOKEN_REFERENCE>;

/** The keys of a ring, without the means to read a private half. That is in signers.ts. */
export type Keys = Omit<Collection<KeySummary>, 'body' | 'text'>;

export const KEYS: RecordKind<KeySummary> = {
  kind: 'key',
  schema: KEY_SUMMARY,
  nameOf: (key) => key.spkiSha256,
  hasBody: true,
  merge: (ours, theirs) => [
    {
      ...ours,
      ...laterBinState(ours, theirs),
      ...strictest(ours, theirs),
      token: theirs.token && ours.token,
    },
  ],
};

export function spkiOf(key: Pick<KeySummary, 'spki'>): Uint8Array {
  return Buffer.from(key.spki, 'base64');
}

/** The label of a key that came with no name. It gives way to the name on the key's first certificate. */
export function placeholderLabel({
  type,
  spkiSha256,
}: Pick<KeySummary, 'type' | 'spkiSha256'>): string {
  return `${keyTypeName(type)} key ${spkiSha256.slice(0, 8)}`;
}

export function summariseKey({ type, spki }: Omit<KeyPair, 'pkcs8'>, label?: string): KeySummary {
  const spkiSha256 = sha256Hex(spki);
  return {
    ...newItemFields(label || placeholderLabel({ type, spkiSha256 })),
    type,
    spki: toBase64(spki),
    spkiSha256,
    exportable: true,
  };
}

/**
 * Stores a key. If the ring has it already, it keeps what its owner set, and comes back from the bin
 * or is mended if it needs to be. Call it inside a transaction.
 */
export function addKey(keys: Keys, pair: KeyPair, label?: string): { key: Key; added: boolean } {
  const existing = keys.get(sha256Hex(pair.spki));
  if (!existing) return { key: keys.put(summariseKey(pair, label), pair.pkcs8), added: true };
  if (!existing.binnedAt && !existing.token && keys.hasSoundBody(existing))
    return { key: existing, added: false };
  return {
    key: keys.put({ ...existing, ...outOfBin(existing), token: undefined }, pair.pkcs8),
    added: true,
  };
}
