// Files that their owner alone can read: by mode 0600, or on Windows by an access list.
import { randomUUID } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { AccessLists } from './access-lists.ts';
import { succeeds } from './errors.ts';
import { onceFree, onceFreeSync, removeFile } from './held-files.ts';

/** libuv's flags for Windows, which Node passes on but does not name. */
export const [UNSHARED, DELETED_ON_CLOSE] = [0x1000_0000, 0x40];

const REOPENED = fs.constants.O_RDWR | UNSHARED;

const hasPrivateMode = ({ mode }: fs.Stats) => (mode & 0o077) === 0;
const inodeOf = (path: string) => fs.statSync(path, { bigint: true, throwIfNoEntry: false })?.ino;

export const notPrivate = (name: string): string =>
  `${name} could not be made readable by you alone, so others who can open its folder may be able to read it. Some disks, such as those with FAT, keep no permissions.`;

export class SecretFiles {
  /** Undefined where files have modes. */
  readonly #lists: AccessLists | undefined;
  readonly #isOpenToOthers = new Map<string, boolean>();

  constructor(platform = process.platform, lists = new AccessLists()) {
    this.#lists = platform === 'win32' ? lists : undefined;
  }

  /** Makes a new, empty file for a secret to be written to, and says whether it could be made private. */
  async open(path: string): Promise<{ file: fs.promises.FileHandle; isPrivate: boolean }> {
    if (this.#lists) {
      const isPrivate = this.create(path);
      return { file: await onceFree(() => fs.promises.open(path, REOPENED)), isPrivate };
    }
    const file = await fs.promises.open(path, 'wx', 0o600);
    return { file, isPrivate: hasPrivateMode(fs.fstatSync(file.fd)) };
  }

  /** As `open`, for a file that SQLite will fill. */
  create(path: string): boolean {
    fs.writeFileSync(path, '', { mode: 0o600, flag: 'wx' });
    if (!this.#lists) return hasPrivateMode(fs.statSync(path));
    if (!this.#lists.restrict(path)) return false;
    // A list is consulted only on opening. This fails while anyone who was quicker has the file open.
    onceFreeSync(() => fs.closeSync(fs.openSync(path, REOPENED)));
    return true;
  }

  /** As `create`, for a file that another process may be making or using. */
  ensure(path: string): void {
    const isShared = this.#sharesNewFiles(dirname(path));
    if (isShared) this.#reserve(path);
    if (fs.existsSync(path)) return;
    fs.writeFileSync(path, '', { mode: 0o600, flag: 'a' });
    // Some shares have access lists, but not the hard links that reserving takes.
    if (isShared) this.#lists?.restrict(path);
  }

  /** Durably, in place of any file of that name. */
  write(path: string, bytes: Uint8Array | string): void {
    removeFile(path);
    this.create(path);
    fs.writeFileSync(path, bytes, { flag: 'r+', flush: true });
  }

  /**
   * For the files that SQLite makes beside a database during `work`. Elsewhere it gives them the
   * database's mode, but on Windows they would get their folder's list. So they are made first,
   * empty, which SQLite takes for absent.
   */
  withSideFiles<T>(database: string, suffixes: string[], work: () => T): T {
    if (!this.#sharesNewFiles(dirname(database))) return work();
    const paths = suffixes.map((suffix) => database + suffix);
    const made = paths.map((path) => this.#reserve(path));
    const result = work();
    // One may have been there already, or been removed by a process that was closing the database.
    for (const [index, path] of paths.entries())
      if (![undefined, made[index]].includes(inodeOf(path))) this.#lists?.restrict(path);
    return result;
  }

  /** What its owner should know of who can read a file on Windows. */
  warningsOf(path: string): string[] {
    const readers = this.#lists?.readersOf(path);
    if (readers === 'unknown') return [notPrivate(path)];
    if (readers !== 'others') return [];
    return [
      `Other users of this computer have access to ${path}. In its Properties, under Security and Advanced, disable inheritance and remove every entry but your own.`,
    ];
  }

  #sharesNewFiles(folder: string): boolean {
    if (!this.#lists) return false;
    const isOpen = this.#isOpenToOthers.get(folder) ?? this.#lists.readersOf(folder) !== 'owner';
    this.#isOpenToOthers.set(folder, isOpen);
    return isOpen;
  }

  /** It gets its name only once it is private, and never takes the place of another process's file. */
  #reserve(path: string): bigint | undefined {
    if (fs.existsSync(path)) return undefined;
    const partial = join(dirname(path), `.${randomUUID()}`);
    try {
      if (!this.create(partial)) return undefined;
      fs.linkSync(partial, path);
      return inodeOf(partial);
    } catch {
      return undefined;
    } finally {
      // Another process may have opened it already, under its other name.
      succeeds(() => removeFile(partial));
    }
  }
}

export const secretFiles = new SecretFiles();
