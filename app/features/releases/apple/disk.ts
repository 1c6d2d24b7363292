// The files of a staged input. Small reads are synchronous, being many times quicker so; large ones let others run.
import { createHash } from 'node:crypto';
import {
  closeSync,
  fstatSync,
  ftruncateSync,
  openSync,
  read,
  readdirSync,
  readSync,
  writeSync,
} from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { LimitExceeded } from '../../../errors.ts';
import { readSliceTable } from '../../../formats/apple/macho.ts';
import { FileSource } from '../../../formats/file-source.ts';
import {
  type SignedFormat,
  signedFormatOf,
  TRAILER_BYTES,
} from '../../../formats/signed-files/kinds.ts';
import { type FileHashes, SEAL_FILE } from './sealing.ts';

const PIECE_BYTES = 2 ** 20;
const SMALL_BYTES = 2 ** 17;
const FILES_BETWEEN_PAUSES = 500;

export async function reading<Result>(
  path: string,
  work: (file: FileSource) => Promise<Result>,
  signal?: AbortSignal,
): Promise<Result> {
  const descriptor = openSync(path, 'r');
  async function* pieces(start: number, length: number) {
    for (let at = start; at < start + length; at += PIECE_BYTES) {
      signal?.throwIfAborted();
      const piece = Buffer.allocUnsafe(Math.min(PIECE_BYTES, start + length - at));
      const { bytesRead } = await promisify(read)(descriptor, piece, 0, piece.length, at);
      yield piece.subarray(0, bytesRead);
    }
  }
  const readRange = (start: number, length: number) => {
    if (length > SMALL_BYTES) return pieces(start, length);
    const piece = Buffer.allocUnsafe(length);
    return [piece.subarray(0, readSync(descriptor, piece, 0, length, start))];
  };
  try {
    return await work(new FileSource(fstatSync(descriptor).size, readRange));
  } finally {
    closeSync(descriptor);
  }
}

/** With `isEnd`, the file is cut off after these bytes. */
export function writeAt(path: string, start: number, bytes: Uint8Array, isEnd = false): void {
  const descriptor = openSync(path, 'r+');
  try {
    for (let done = 0; done < bytes.length;)
      done += writeSync(descriptor, bytes, done, bytes.length - done, start + done);
    if (isEnd) ftruncateSync(descriptor, start + bytes.length);
  } finally {
    closeSync(descriptor);
  }
}

/** `bytes` and then zeros, to fill the room that the rehearsal kept for a signature. */
export function padded(bytes: Uint8Array, room: number, name: string): Buffer {
  if (bytes.length <= room) return Buffer.concat([bytes], room);
  throw new LimitExceeded(
    `The signature of ${name} is ${bytes.length - room} bytes too long for the room that rcodesign keeps, which allows about 8 KiB for a time stamp. Use a time-stamp server with shorter tokens.`,
  );
}

export async function hashFile(file: FileSource): Promise<FileHashes> {
  const [sha1, sha256] = [createHash('sha1'), createHash('sha256')];
  for (let at = 0; at < file.size; at += PIECE_BYTES) {
    const piece = await file.read(at, Math.min(PIECE_BYTES, file.size - at));
    sha1.update(piece);
    sha256.update(piece);
  }
  return { sha1: sha1.digest(), sha256: sha256.digest() };
}

export async function formatOf(file: FileSource): Promise<SignedFormat | undefined> {
  const edge = Math.min(file.size, TRAILER_BYTES);
  return signedFormatOf(await file.read(0, edge), await file.read(file.size - edge, edge));
}

/** Each architecture of a Mach-O file, and where it starts. None for any other file. */
export async function slicesOf(file: FileSource): Promise<{ start: number; slice: FileSource }[]> {
  const format = signedFormatOf(await file.read(0, Math.min(file.size, 8)));
  if (format === 'mach-o') return [{ start: 0, slice: file }];
  if (format !== 'universal') return [];
  const { ranges } = await readSliceTable(file);
  return ranges.map(({ start, size }) => ({ start, slice: file.part(start, size) }));
}

/** The paths within a bundle of its files, each folder's own before those of its folders. Links are not followed. */
export async function* filesOf(root: string, signal: AbortSignal): AsyncGenerator<string> {
  let count = 0;
  const folders = [''];
  for (const folder of folders) {
    const entries = readdirSync(join(root, folder), { withFileTypes: true });
    for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
      if (entry.isDirectory()) folders.push(`${folder}${entry.name}/`);
      else if (entry.isFile()) yield folder + entry.name;
      if (++count % FILES_BETWEEN_PAUSES === 0) await new Promise(setImmediate);
      signal.throwIfAborted();
    }
  }
}

/** The folder that a seal's paths count from, if `path` is a seal. */
export const baseOfSeal = (path: string): string | undefined =>
  `/${path}`.endsWith(`/${SEAL_FILE}`) ? path.slice(0, -SEAL_FILE.length) : undefined;
