// A slot holds the ring key, wrapped under a key that comes from a passphrase or the OS keychain.
import { randomBytes } from 'node:crypto';
import * as z from 'zod';
import { type Argon2Cost, argon2id, tuneCost } from '../crypto/argon2.ts';
import { toBase64 } from '../crypto/bytes.ts';
import { Damaged, InvalidInput, WrongPassphrase } from '../errors.ts';
import { parseJson } from '../formats/json.ts';
import type { RingFile } from './database.ts';
import { seal, unseal } from './sealing.ts';
import { GENERATION } from './vault.ts';

export type SlotName = 'passphrase' | 'keychain';

export interface Slot {
  name: SlotName;
  parameters: string;
  wrappedKey: Uint8Array;
}

/** A slot as it stood in the file, with the generation of the key inside it. */
export type StoredSlot = Slot & { generation: number };

export const KDF_PARAMETERS = z.object({
  kdf: z.literal('argon2id'),
  salt: z.base64().min(24).max(88),
  memoryKiB: z.int().min(1024),
  passes: z.int().min(1),
  lanes: z.int().min(1),
});

export type KdfParameters = z.output<typeof KDF_PARAMETERS>;

export async function newKdfParameters(cost?: Argon2Cost): Promise<KdfParameters> {
  return { kdf: 'argon2id', salt: toBase64(randomBytes(16)), ...(cost ?? (await tuneCost())) };
}

export function stretch(passphrase: string, parameters: KdfParameters): Promise<Uint8Array> {
  return argon2id(passphrase, Buffer.from(parameters.salt, 'base64'), parameters);
}

export function wrapKey(
  name: SlotName,
  parameters: string,
  wrappingKey: Uint8Array,
  ringKey: Uint8Array,
): Slot {
  return { name, parameters, wrappedKey: seal(wrappingKey, ['slot', name, parameters], ringKey) };
}

export function unwrapKey(
  { name, parameters, wrappedKey }: Slot,
  wrappingKey: Uint8Array,
): Uint8Array | undefined {
  return unseal(wrappingKey, ['slot', name, parameters], wrappedKey);
}

export function readSlot(file: RingFile, name: SlotName): StoredSlot | undefined {
  return file.get<StoredSlot>(
    'SELECT slots.name, parameters, wrapped_key AS wrappedKey, value AS generation FROM slots, state WHERE slots.name = ? AND state.name = ?',
    name,
    GENERATION,
  );
}

export function writeSlot(file: RingFile, { name, parameters, wrappedKey }: Slot): void {
  file.run(
    'INSERT OR REPLACE INTO slots (name, parameters, wrapped_key) VALUES (?, ?, ?)',
    name,
    parameters,
    wrappedKey,
  );
}

export function removeSlot(file: RingFile, name: SlotName): void {
  file.run('DELETE FROM slots WHERE name = ?', name);
}

export async function makePassphraseSlot(
  passphrase: string,
  ringKey: Uint8Array,
  cost?: Argon2Cost,
): Promise<Slot> {
  if (passphrase === '')
    throw new InvalidInput('A key ring needs a passphrase; it cannot be empty.', 'passphrase');
  const parameters = await newKdfParameters(cost);
  return wrapKey(
    'passphrase',
    JSON.stringify(parameters),
    await stretch(passphrase, parameters),
    ringKey,
  );
}

export function readPassphraseSlot(file: RingFile): {
  slot: StoredSlot;
  parameters: KdfParameters;
} {
  const slot = readSlot(file, 'passphrase');
  if (!slot)
    throw new Damaged('The key ring is damaged: its passphrase slot is missing. Restore a backup.');
  const parameters = parseJson(slot.parameters, KDF_PARAMETERS, "key ring's passphrase slot");
  return { slot, parameters };
}

export async function openPassphraseSlot(
  file: RingFile,
  passphrase: string,
): Promise<{ key: Uint8Array; generation: number }> {
  const { slot, parameters } = readPassphraseSlot(file);
  // No ring has an empty passphrase, and without Argon2's addon that is the slowest one to try.
  const key = passphrase !== '' && unwrapKey(slot, await stretch(passphrase, parameters));
  if (!key)
    throw new WrongPassphrase('That is not the passphrase of this key ring.', 'ringPassphrase');
  return { key, generation: slot.generation };
}
