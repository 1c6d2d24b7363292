// The window's page must never see a private key, and any reader may quote what it reads. So the
// window's files refuse to give one up, except to a reader that asks for it through `withKeys`.
import { InvalidInput } from '../errors.ts';
import type { Files } from './operation.ts';

export function keyInside(name: string): InvalidInput {
  return new InvalidInput(
    `There seems to be a private key in ${name}, and the window never shows one. Use a copy without the key.`,
  );
}

export async function mayHoldKey(bytes: Uint8Array): Promise<boolean> {
  const { mayBeRawKey, searchForKey } = await import('./key-search.ts');
  return mayBeRawKey(bytes) || searchForKey(bytes);
}

/** Refuses `bytes`, which came from the file `handle`, if they would take a key to the window. */
export async function checkShowable(
  files: Files,
  handle: string,
  bytes: Uint8Array,
): Promise<void> {
  if (files.unguarded && (await mayHoldKey(bytes))) throw keyInside(files.nameOf(handle));
}

/**
 * For a file that is given whole to an editor. Not every secret has a shape to tell it by, so the
 * window gets only a text that has the `sign` of what was asked for.
 */
export function checkKind(files: Files, handle: string, text: string, sign: RegExp, what: string) {
  if (files.unguarded && !sign.test(text))
    throw new InvalidInput(`There is no ${what} in ${files.nameOf(handle)}.`);
}

/** For a reader that expects keys or only hashes, and that quotes nothing in a result or an error. */
export const withKeys = (files: Files): Files => files.unguarded ?? files;

export function guardFiles(unguarded: Files): Files {
  const files: Files = {
    unguarded,
    nameOf: (handle) => unguarded.nameOf(handle),
    sizeOf: (handle) => unguarded.sizeOf(handle),
    pathOf: (handle) => unguarded.pathOf(handle),
    checkWritable: (handle) => unguarded.checkWritable(handle),
    write: (...args) => unguarded.write(...args),

    async read(handle, limit) {
      const bytes = await unguarded.read(handle, limit);
      await checkShowable(files, handle, bytes);
      return bytes;
    },

    // A part of a key cannot be told from anything else, so the whole file is judged first.
    async *stream(handle, range) {
      const bytes = await files.read(handle);
      yield bytes.subarray(range?.start, range && range.start + range.length);
    },
  };
  return files;
}
