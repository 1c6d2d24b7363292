// A sealed record cannot be forged, but someone who can write the file could remove it or put an older
// version back. So each write seals a random stamp into the record, and one sealed value holds the XOR
// of the stamps of each kind. Without the ring key the stamps cannot be read, nor the sum made to fit.
import { randomBytes } from 'node:crypto';
import { toHex } from '../crypto/bytes.ts';
import type { Place } from './sealing.ts';
import type { Vault } from './vault.ts';

const TALLIES = 'tallies';

export const newStamp = (): string => toHex(randomBytes(12));

export function sumOf(stamps: Iterable<string>): string {
  let sum = 0n;
  for (const stamp of stamps) sum ^= BigInt(`0x${stamp}`);
  return sum.toString(16);
}

/** The sum for each kind. Undefined if the value has been removed or edited. */
export function readTallies(vault: Vault): Map<string, string> | undefined {
  const sealed = vault.file.state<Uint8Array>(TALLIES);
  const text = sealed instanceof Uint8Array ? vault.unsealText([TALLIES], sealed) : undefined;
  return text === undefined ? undefined : new Map(JSON.parse(text));
}

export function writeTallies(vault: Vault, tallies: Map<string, string>): void {
  vault.file.setState(TALLIES, vault.sealText([TALLIES], JSON.stringify([...tallies])));
}

/** Takes stamps into a kind's sum, or out of it, which is the same. Tallies that are lost stay lost. */
export function toggleStamps(vault: Vault, kind: string, stamps: string[]): void {
  const tallies = readTallies(vault);
  if (tallies) writeTallies(vault, tallies.set(kind, sumOf([tallies.get(kind) ?? '0', ...stamps])));
}

export function resealTallies(
  vault: Vault,
  reseal: (place: Place, sealed: Uint8Array) => Uint8Array,
): void {
  const sealed = vault.file.state<Uint8Array>(TALLIES);
  if (sealed instanceof Uint8Array) vault.file.setState(TALLIES, reseal([TALLIES], sealed));
}
