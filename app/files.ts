// Reading and writing the user's files: within a size limit, atomically, and with errors in their terms.
import { randomUUID } from 'node:crypto';
import * as fs from 'node:fs';
import { devNull } from 'node:os';
import { basename, dirname, resolve } from 'node:path';
import {
  Conflict,
  CountersignError,
  InvalidInput,
  LimitExceeded,
  messageOf,
  NotFound,
  StorageFailed,
  succeeds,
  systemCodeOf,
} from './errors.ts';
import { onceFree, onceFreeSync, removeFile } from './held-files.ts';
import { notPrivate, secretFiles } from './secret-files.ts';

/** Far above any key or certificate file. */
export const MAX_FILE_BYTES = 16 * 2 ** 20;

const CAUSES: Record<string, string> = {
  EACCES: 'permission was denied',
  EPERM: `permission was denied${process.platform === 'win32' ? ', or another program has it open' : ''}`,
  EBUSY: 'another program has it open',
  EROFS: 'the disk is read-only',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk is full',
  EPIPE: 'the program that was reading it has ended',
  EISDIR: 'it is a folder',
  ENOENT: 'its folder does not exist',
  ENOTDIR: 'its folder does not exist',
};

export function fileError(
  error: unknown,
  verb: 'read' | 'written',
  name: string,
): CountersignError {
  const code = systemCodeOf(error) ?? '';
  if (error instanceof CountersignError) return error;
  if (code === 'ENOENT' && verb === 'read') return new NotFound(`There is no file ${name}.`);
  if (code === 'EEXIST') return fileExists(name);
  return new StorageFailed(`${name} could not be ${verb}: ${CAUSES[code] ?? messageOf(error)}.`, {
    cause: error,
  });
}

export function fileExists(name: string): Conflict {
  return new Conflict(
    `${name} already exists. Choose another name, or pass --force to replace it.`,
  );
}

export function tooLarge(name: string, limit: number): LimitExceeded {
  return new LimitExceeded(`${name} is too large; the limit is ${limit / 2 ** 20} MiB.`);
}

/** Gathers a stream, stopping as soon as it passes `limit`. */
export async function readAll(
  source: AsyncIterable<Uint8Array>,
  name: string,
  limit = MAX_FILE_BYTES,
): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of source) {
    size += chunk.length;
    if (size > limit) throw tooLarge(name, limit);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** A part of a file. `length` is more than 0. */
export interface Range {
  start: number;
  length: number;
}

/** What can be written: all at once, or piece by piece so that it need not fit in memory. */
export type Content = Uint8Array | string | AsyncIterable<string>;

export function piecesOf(content: Content): AsyncIterable<string> | (Uint8Array | string)[] {
  return typeof content === 'string' || content instanceof Uint8Array ? [content] : content;
}

export async function* streamFile(
  path: string,
  name = path,
  range?: Range,
): AsyncIterable<Uint8Array> {
  const bounds = range && { start: range.start, end: range.start + range.length - 1 };
  try {
    yield* fs.createReadStream(path, { highWaterMark: 2 ** 18, ...bounds });
  } catch (error) {
    throw fileError(error, 'read', name);
  }
}

/** False also if it cannot be seen, which whoever reads it will report. */
export function isFolder(path: string): boolean {
  try {
    return fs.statSync(path).isDirectory();
  } catch {
    return false;
  }
}

/** Undefined for a pipe or a device. */
export function sizeOfFile(path: string, name = path): number | undefined {
  try {
    const status = fs.statSync(path);
    if (status.isDirectory())
      throw new StorageFailed(`${name} could not be read: ${CAUSES.EISDIR}.`);
    return status.isFile() ? status.size : undefined;
  } catch (error) {
    throw fileError(error, 'read', name);
  }
}

export async function readFile(
  path: string,
  name = path,
  limit = MAX_FILE_BYTES,
): Promise<Uint8Array> {
  if ((sizeOfFile(path, name) ?? 0) > limit) throw tooLarge(name, limit);
  return readAll(streamFile(path, name), name, limit);
}

/** Makes a new name in a folder durable. Windows cannot open a folder, and does not need to. */
export function syncFolder(folder: string): void {
  if (process.platform === 'win32') return;
  const descriptor = fs.openSync(folder, 'r');
  try {
    fs.fsyncSync(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}

/** Gives the finished file `partial` the name `path`, unless that name is taken. */
export function placeNewFile(partial: string, path: string, platform = process.platform): void {
  if (succeeds(() => fs.linkSync(partial, path))) return;
  // Either the name is taken, or this file system (FAT, some shares) has no hard links.
  onceFreeSync(() => {
    // Before each try, since it may have been taken during the wait.
    if (fs.lstatSync(path, { throwIfNoEntry: false })) throw fileExists(path);
    fs.renameSync(partial, path);
  }, platform);
}

/** Windows keeps some names for devices. Node would make a file of that name, which few programs can open or delete. */
export function deviceNamed(path: string, platform = process.platform): string | undefined {
  if (platform !== 'win32') return undefined;
  const device = /^(NUL|CON|PRN|AUX|(?:COM|LPT)[1-9]|CON(?:IN|OUT)\$):?$/i;
  return device
    .exec(path.slice(path.replaceAll('/', '\\').lastIndexOf('\\') + 1))?.[1]
    ?.toUpperCase();
}

/** Whether `path` is NUL, which is Windows's /dev/null. Its other devices are refused. */
export function isDiscarded(path: string, platform = process.platform): boolean {
  const device = deviceNamed(path, platform);
  if (device && device !== 'NUL')
    throw new InvalidInput(`${device} is the name of a device on Windows. Choose another name.`);
  return device === 'NUL';
}

export interface WriteOptions {
  /** Makes the file readable by its owner alone. */
  secret?: boolean;
  /** Is told if that could not be done, or if a working copy is left behind. */
  warn?: (message: string) => void;
  /**
   * Is given the finished file before that takes its name, and the file that it would replace. If it
   * throws, nothing is changed. It is not called for a pipe or a device, which cannot be read back.
   */
  verify?: (paths: { written: string; replaced: string | undefined }) => Promise<void>;
}

/** Afterwards `path` holds all of `content`, or is as it was. */
export async function writeFile(
  path: string,
  content: Content,
  { secret = false, replace = false, verify, warn }: WriteOptions & { replace?: boolean } = {},
): Promise<void> {
  let partial: string | undefined;
  try {
    if (isDiscarded(path)) return await fs.promises.writeFile(devNull, piecesOf(content));
    const existing = fs.statSync(path, { throwIfNoEntry: false });
    // A pipe or a device is written to, not replaced.
    if (existing && !existing.isFile()) return await fs.promises.writeFile(path, piecesOf(content));

    const target = existing ? fs.realpathSync(path) : path;
    // Joining would put the working copy of Windows's D:name in that drive's root.
    partial = resolve(dirname(target), `.${basename(target).slice(0, 48)}.${randomUUID()}`);
    const { file, isPrivate } = secret
      ? await secretFiles.open(partial)
      : { file: await fs.promises.open(partial, 'wx'), isPrivate: false };
    try {
      await fs.promises.writeFile(file, piecesOf(content));
      await file.sync();
    } finally {
      await file.close();
    }
    await verify?.({ written: partial, replaced: existing && target });
    const written = partial;
    if (replace) await onceFree(() => fs.renameSync(written, target));
    else placeNewFile(partial, target);
    syncFolder(dirname(target));
    if (secret && !isPrivate) warn?.(notPrivate(path));
  } catch (error) {
    throw fileError(error, 'written', path);
  } finally {
    const left = partial;
    if (left && fs.existsSync(left) && !succeeds(() => removeFile(left)))
      warn?.(`${left}, a working copy of ${path}, could not be removed. Delete it.`);
  }
}

/**
 * Keeps the ring in use from being treated as an ordinary file. Writing over it would lose every key,
 * and even reading it would make the system drop the locks that SQLite holds on it.
 */
export function refuseRingFile(path: string, ring: string): void {
  const identity = (candidate: string) => {
    try {
      const { dev, ino } = fs.statSync(candidate, { bigint: true });
      return `${dev}:${ino}`;
    } catch {
      return undefined;
    }
  };
  const target = identity(path);
  if (
    target &&
    ['', '-wal', '-shm', '-standby'].some((suffix) => identity(ring + suffix) === target)
  ) {
    throw new InvalidInput(`${basename(path)} is the key ring itself. Choose another file.`);
  }
}
