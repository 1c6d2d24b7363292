// Opening Noise key files, and keeping their passphrases in the system's keychain.
import * as z from 'zod';
import { sha256Hex } from '../../crypto/digest.ts';
import { MAX_ROUNDS } from '../../crypto/kdf.ts';
import { InvalidInput, PassphraseNeeded, Unavailable, WrongPassphrase } from '../../errors.ts';
import { Opener } from '../../formats/opener.ts';
import { keychain } from '../../keyring/keychain.ts';
import { withKeys } from '../../workspace/guarded-files.ts';
import type { Context } from '../../workspace/operation.ts';
import { readNoiseFile } from './format/file.ts';
import {
  decodeEnvelope,
  decodePrivateKey,
  decryptKeyFile,
  type PrivateIdentity,
  PROTECTION_NAMES,
} from './format/key-file.ts';

/** What Noise-C writes. */
const MIN_ROUNDS = 20_000;
const ROUNDS_RULE = `The number of rounds must be a whole number from ${MIN_ROUNDS} to ${MAX_ROUNDS}.`;

export const PROTECTION = {
  algorithm: z.enum(PROTECTION_NAMES, `Choose from: ${PROTECTION_NAMES.join(', ')}.`).optional(),
  rounds: z.int(ROUNDS_RULE).min(MIN_ROUNDS, ROUNDS_RULE).max(MAX_ROUNDS, ROUNDS_RULE).optional(),
};

/** By content, so that the entry follows a file that is moved or copied. */
export const accountOf = (bytes: Uint8Array) => `noise-key-file:${sha256Hex(bytes)}`;

/** The empty passphrase is always tried, so it needs no entry. */
export async function keepPassphrase(bytes: Uint8Array, passphrase: string): Promise<void> {
  if (passphrase !== '') await keychain.set(accountOf(bytes), passphrase);
}

export function unlessUnavailable(error: unknown): undefined {
  if (!(error instanceof Unavailable)) throw error;
}

/** Looks in the keychain only when a passphrase is needed and none was given. */
export async function decrypt(bytes: Uint8Array, opener: Opener) {
  const envelope = decodeEnvelope(bytes);
  try {
    return { envelope, wasKept: false, ...(await decryptKeyFile(envelope, opener)) };
  } catch (needed) {
    const kept =
      needed instanceof PassphraseNeeded &&
      (await keychain.get(accountOf(bytes)).catch(unlessUnavailable));
    if (!kept) throw needed;
    const opened = await decryptKeyFile(envelope, new Opener(kept, opener.signal)).catch(
      (error: unknown) => Promise.reject(error instanceof WrongPassphrase ? needed : error),
    );
    return { envelope, wasKept: true, ...opened };
  }
}

export async function openKeyFile(bytes: Uint8Array, opener: Opener): Promise<PrivateIdentity> {
  const { plaintext } = await decrypt(bytes, opener);
  return decodePrivateKey(plaintext).finally(() => plaintext.fill(0));
}

export async function readKeyFile({ files }: Context, file: string) {
  const input = await withKeys(files).read(file);
  const { kind, bytes } = readNoiseFile(input);
  if (kind !== 'private-key')
    throw new InvalidInput('This is a Noise certificate, which has no passphrase.', 'file');
  return { input, kind, bytes };
}
