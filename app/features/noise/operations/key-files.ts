// Private key files that stay outside the ring, and their passphrases.
import * as z from 'zod';
import { sha256Hex } from '../../../crypto/digest.ts';
import { MAX_ROUNDS } from '../../../crypto/kdf.ts';
import { InvalidInput, PassphraseNeeded, Unavailable, WrongPassphrase } from '../../../errors.ts';
import { formOf, readNoiseFile } from '../format/file.ts';
import {
  decodeEnvelope,
  decodePrivateKey,
  decryptKeyFile,
  DEFAULT_PROTECTION,
  encryptKeyFile,
  type PrivateIdentity,
  PROTECTION_NAMES,
} from '../format/key-file.ts';
import { Opener } from '../../../formats/opener.ts';
import { keychain } from '../../../keyring/keychain.ts';
import { withKeys } from '../../../workspace/guarded-files.ts';
import { type Context, FILE, operation, PASSPHRASE } from '../../../workspace/operation.ts';

/** What Noise-C writes. */
const MIN_ROUNDS = 20_000;
const ROUNDS_RULE = `The number of rounds must be a whole number from ${MIN_ROUNDS} to ${MAX_ROUNDS}.`;

export const PROTECTION = {
  algorithm: z.enum(PROTECTION_NAMES, `Choose from: ${PROTECTION_NAMES.join(', ')}.`).optional(),
  rounds: z.int(ROUNDS_RULE).min(MIN_ROUNDS, ROUNDS_RULE).max(MAX_ROUNDS, ROUNDS_RULE).optional(),
};

/** By content, so that the entry follows a file that is moved or copied. */
const accountOf = (bytes: Uint8Array) => `noise-key-file:${sha256Hex(bytes)}`;

/** The empty passphrase is always tried, so it needs no entry. */
export async function keepPassphrase(bytes: Uint8Array, passphrase: string): Promise<void> {
  if (passphrase !== '') await keychain.set(accountOf(bytes), passphrase);
}

function unlessUnavailable(error: unknown): undefined {
  if (!(error instanceof Unavailable)) throw error;
}

/** Looks in the keychain only when a passphrase is needed and none was given. */
async function decrypt(bytes: Uint8Array, opener: Opener) {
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

async function readKeyFile({ files }: Context, file: string) {
  const input = await withKeys(files).read(file);
  const { kind, bytes } = readNoiseFile(input);
  if (kind !== 'private-key')
    throw new InvalidInput('This is a Noise certificate, which has no passphrase.', 'file');
  return { input, kind, bytes };
}

/** The choices that a form offers for protecting a key file. */
export const noiseProtections = operation({}, () => ({
  algorithms: PROTECTION_NAMES,
  algorithm: DEFAULT_PROTECTION.algorithm,
  rounds: DEFAULT_PROTECTION.iterations,
}));

/** What the file protects stays the same to the byte. Its rounds rise to our default unless `rounds` says otherwise. */
export const changeNoisePassphrase = operation(
  {
    file: FILE,
    passphrase: PASSPHRASE.optional(),
    newPassphrase: PASSPHRASE,
    remember: z.boolean().default(false),
    ...PROTECTION,
  },
  async (context, { file, passphrase, newPassphrase, remember, algorithm, rounds }) => {
    const { files, signal, progress } = context;
    const { input, kind, bytes } = await readKeyFile(context, file);
    const inSameForm = formOf(input, { kind, bytes });
    const opener = new Opener(passphrase, signal);
    progress('Opening the file…');
    const { envelope, plaintext, wasKept } = await decrypt(bytes, opener);
    const protection = {
      algorithm: algorithm ?? envelope.algorithm,
      iterations: rounds ?? Math.max(envelope.iterations, DEFAULT_PROTECTION.iterations),
    };

    progress('Encrypting the keys…');
    const sealed = await encryptKeyFile(plaintext, protection, newPassphrase, opener).finally(() =>
      plaintext.fill(0),
    );
    // The keychain comes first, so that if it fails the file is as it was.
    const remembered = (remember || wasKept) && newPassphrase !== '';
    if (remembered) await keepPassphrase(sealed, newPassphrase);
    signal.throwIfAborted();
    await files.write(file, inSameForm({ kind, bytes: sealed }), { secret: true, inPlace: true });
    if (wasKept || remember) await keychain.forget(accountOf(bytes)).catch(unlessUnavailable);
    return { file: files.nameOf(file), ...protection, remembered };
  },
);

export const rememberNoisePassphrase = operation(
  { file: FILE, passphrase: PASSPHRASE.optional() },
  async (context, { file, passphrase }) => {
    const { bytes } = await readKeyFile(context, file);
    const opened = await decrypt(bytes, new Opener(passphrase, context.signal));
    opened.plaintext.fill(0);
    await keepPassphrase(bytes, opened.passphrase);
    return { file: context.files.nameOf(file), remembered: opened.passphrase !== '' };
  },
);

export const forgetNoisePassphrase = operation({ file: FILE }, async (context, { file }) => ({
  file: context.files.nameOf(file),
  forgotten: await keychain.forget(accountOf((await readKeyFile(context, file)).bytes)),
}));
