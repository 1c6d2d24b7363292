// Connections to SQLite, and its failures in the user's terms.
import Sqlite, { type Database } from 'better-sqlite3';
import {
  CountersignError,
  Damaged,
  messageOf,
  NotRecognised,
  StorageFailed,
  systemCodeOf,
  Unavailable,
} from '../errors.ts';
import { builtFile, isBuilt } from '../installation.ts';
import { isOnShare } from './risky-places.ts';

/** "CSGN", in the field that SQLite keeps for telling its files apart. */
export const APPLICATION_ID = 0x4353474e;
export const BUSY_TIMEOUT_MS = 15_000;

/** better-sqlite3's own binaries need Node-API 10, and crash the process where it is missing. */
export function addonOptions(): Sqlite.Options {
  if (Number(process.versions.napi) >= 10) return {};
  const addon = 'native/sqlite-napi9.node';
  if (process.platform !== 'win32' && isBuilt(addon)) return { nativeBinding: builtFile(addon) };
  throw new Unavailable(
    `Node ${process.versions.node} needs a SQLite addon that this installation lacks. ${addonRemedy(process.platform)}`,
  );
}

/** Visual Studio builds ignore the flags that make the addon fit an older Node. */
export function addonRemedy(platform: NodeJS.Platform): string {
  return platform === 'win32'
    ? 'Use Node 22.14 or newer.'
    : 'Use Node 22.14 or newer, or install a C++ compiler, make and Python and then install Countersign again.';
}

/** Puts a failure of SQLite or the file system in the user's terms. Other errors come back as they are. */
export function explain(error: unknown, path: string, isShared = isOnShare): unknown {
  const code = systemCodeOf(error) ?? '';
  const failed = (cause: string) =>
    new StorageFailed(`${cause} The key ring is unchanged.`, { cause: error });
  if (error instanceof CountersignError) return error;
  if (/^(SQLITE_FULL|ENOSPC|EDQUOT)/.test(code))
    return failed('The disk is full. Free some space and try again.');
  if (/^SQLITE_(IOERR_(SHM|\w*LOCK)|PROTOCOL)/.test(code) && isShared(path)) {
    return failed(
      `${path} is on a network share that lacks the locks or shared memory that a key ring needs. Use a local folder, and name the ring there with COUNTERSIGN_RING or --ring.`,
    );
  }
  if (/^(SQLITE_READONLY|SQLITE_CANTOPEN|SQLITE_PERM|EACCES|EROFS|EPERM)/.test(code)) {
    return failed(`${path} or its folder is read-only, or belongs to another user.`);
  }
  if (code.startsWith('SQLITE_BUSY'))
    return failed('Another program is holding the key ring. Try again when it has finished.');
  if (code.startsWith('SQLITE_NOTADB'))
    return new NotRecognised(`${path} is not a Countersign key ring.`);
  if (code.startsWith('SQLITE_CORRUPT')) {
    return new Damaged(
      `${path} is damaged. Keep a copy of it, run "countersign doctor", and restore a backup if need be.`,
    );
  }
  return /^(SQLITE_IOERR|E[A-Z]+$)/.test(code)
    ? failed(`The disk failed or is full (${messageOf(error)}).`)
    : error;
}

export function explaining<T>(path: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw explain(error, path);
  }
}

export function connect(source: string | Buffer, options: Sqlite.Options = {}): Database {
  try {
    return new Sqlite(source, { ...addonOptions(), timeout: BUSY_TIMEOUT_MS, ...options });
  } catch (error) {
    if (!/^(ERR_DLOPEN_FAILED|MODULE_NOT_FOUND)$/.test(systemCodeOf(error) ?? '')) throw error;
    throw new Unavailable(
      `SQLite could not be loaded (${messageOf(error).split('\n')[0]}). Install Countersign again.`,
      { cause: error },
    );
  }
}

export function using<T>(database: Database, work: (database: Database) => T): T {
  try {
    return work(database);
  } finally {
    database.close();
  }
}

/** A copy of a database file in memory, where there is no WAL mode. */
export function connectToImage(bytes: Buffer): Database {
  const image = Buffer.from(bytes);
  // The page count is left to the image's size, since a checkpoint that was cut short leaves it too high.
  return connect(image.length < 32 ? image : image.fill(1, 18, 20).fill(0, 28, 32));
}

/** Reads the bytes of a database file. Undefined if they are not those of a sound ring. */
export function inspect<T>(bytes: Buffer, read: (database: Database) => T): T | undefined {
  try {
    return using(connectToImage(bytes), read);
  } catch (error) {
    if (/^SQLITE_(ERROR|CORRUPT|NOTADB|CONSTRAINT)/.test(systemCodeOf(error) ?? ''))
      return undefined;
    throw error;
  }
}
