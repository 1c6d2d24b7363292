// Private key files that stay outside the ring, and their passphrases.
import * as z from 'zod';
import { Opener } from '../../../formats/opener.ts';
import { keychain } from '../../../keyring/keychain.ts';
import { FILE, operation, PASSPHRASE } from '../../../workspace/operation.ts';
import { formOf } from '../format/file.ts';
import { DEFAULT_PROTECTION, encryptKeyFile, PROTECTION_NAMES } from '../format/key-file.ts';
import {
  accountOf,
  decrypt,
  keepPassphrase,
  PROTECTION,
  readKeyFile,
  unlessUnavailable,
} from '../key-files.ts';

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
