// Windows has access lists in place of modes, and Node can neither read nor set them. Two of the
// system's own programs can. They are run by their full paths and with no shell, and only SIDs are
// read from them, since names are translated.
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve, win32 } from 'node:path';
import { removeFolder } from './held-files.ts';

/** Gives what the program printed, and throws if it failed. */
export type Run = (program: string, args: string[]) => string;

export type Readers = 'owner' | 'others' | 'unknown';

/** The system and its administrators, who like root can take any file, and two aliases of a file's owner. */
const NOT_OTHERS = ['SY', 'BA', 'LA', 'CO', 'OW'];

const runQuietly: Run = (program, args) =>
  execFileSync(program, args, {
    encoding: 'latin1',
    stdio: 'pipe',
    timeout: 15_000,
    windowsHide: true,
  });

export function systemProgram(name: string, root = process.env.SystemRoot ?? ''): string {
  return win32.join(/^[a-z]:\\/i.test(root) ? root : 'C:\\Windows', 'System32', `${name}.exe`);
}

/** `list` is in the Security Descriptor Definition Language. A disk that keeps no lists, such as FAT, gives no entries. */
export function readersIn(list: string, user: string): Readers {
  const entries = /^D:[A-Z]*\((.*?)\)(S:.*)?$/m.exec(list)?.[1]?.split(')(');
  if (!entries) return 'unknown';
  const admitsOthers = entries.some((entry) => {
    const [type, , , , , account = ''] = entry.split(';');
    return type !== 'D' && account !== user && !NOT_OTHERS.includes(account);
  });
  return admitsOthers ? 'others' : 'owner';
}

export class AccessLists {
  readonly #run: Run;
  #user: string | undefined;

  constructor(run = runQuietly) {
    this.#run = run;
  }

  /** For a folder, this counts what it hands on to new files as well. */
  readersOf(path: string): Readers {
    try {
      const user = this.#whoAmI();
      return readersIn(this.#listOf(path), user);
    } catch {
      return 'unknown';
    }
  }

  /** True only if the list, read back, admits nobody else: icacls reports success where it did nothing. */
  restrict(path: string): boolean {
    try {
      const grant = ['/grant:r', `*${this.#whoAmI()}:F`];
      this.#run(systemProgram('icacls'), [resolve(path), '/inheritance:r', ...grant]);
    } catch {
      return false;
    }
    return this.readersOf(path) === 'owner';
  }

  #whoAmI(): string {
    const ask = () => this.#run(systemProgram('whoami'), ['/user', '/fo', 'csv', '/nh']);
    this.#user ??= /,"(S-1-[\d-]+)"\s*$/.exec(ask())?.[1] ?? '';
    if (!this.#user) throw new Error('Windows did not name the account.');
    return this.#user;
  }

  #listOf(path: string): string {
    const folder = mkdtempSync(join(tmpdir(), 'countersign-'));
    try {
      const saved = join(folder, 'list');
      this.#run(systemProgram('icacls'), [resolve(path), '/save', saved]);
      return readFileSync(saved, 'utf16le');
    } finally {
      removeFolder(folder);
    }
  }
}
