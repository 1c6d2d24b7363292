// Lists, copies and removes a file, or a folder with all that is in it.
import * as fs from 'node:fs';
import { copyFile } from 'node:fs/promises';
import { join } from 'node:path';
import { InvalidInput, succeeds } from '../../../errors.ts';
import { isFolder } from '../../../files.ts';
import { removeFolder, renameFile } from '../../../held-files.ts';
import { allOrFirstFailure } from './together.ts';

const COPIES_AT_ONCE = 8;
const PERMISSIONS = 0o7777;

export interface Entry {
  /** From the root, whose own is empty. */
  path: string;
  stats: fs.Stats;
}

/** Each folder comes before what it holds. Links are not followed. */
export function* entriesOf(root: string, path = ''): Generator<Entry> {
  const stats = fs.lstatSync(join(root, path));
  yield { path, stats };
  if (!stats.isDirectory()) return;
  for (const name of fs.readdirSync(join(root, path)).sort())
    yield* entriesOf(root, join(path, name));
}

/** A folder's own times are left out: a file that came and went changes nothing that is signed. */
function stateOf({ path, stats }: Entry): string {
  const { mode, ino, size, mtimeMs, ctimeMs } = stats;
  return JSON.stringify([path, mode, stats.isDirectory() || [ino, size, mtimeMs, ctimeMs]]);
}

export function isUnchanged(root: string, entries: Entry[]): boolean {
  return Array.from(entriesOf(root), stateOf).join() === entries.map(stateOf).join();
}

/** Windows has one kind of link for folders and one for files, and what this one leads to may not be copied yet. */
function copyLink(source: string, target: string): void {
  fs.symlinkSync(fs.readlinkSync(source, 'buffer'), target, isFolder(source) ? 'dir' : 'file');
}

/** The copy is writable throughout, until `restoreModes`. Hard links part, since each name gets its own signature. */
export async function copyTree(from: string, to: string, entries: Entry[], signal: AbortSignal) {
  for (const { path, stats } of entries) {
    const [source, target] = [join(from, path), join(to, path)];
    if (stats.isDirectory()) fs.mkdirSync(target);
    else if (stats.isSymbolicLink()) copyLink(source, target);
    else if (!stats.isFile())
      throw new InvalidInput(`${source} is a socket, pipe or device, which cannot be signed.`);
  }

  const files = entries.filter(({ stats }) => stats.isFile());
  async function copyFiles(_: unknown, stopped: AbortSignal): Promise<void> {
    for (let entry; (entry = files.pop());) {
      stopped.throwIfAborted();
      const { mode, atime, mtime } = entry.stats;
      const target = join(to, entry.path);
      await copyFile(join(from, entry.path), target, fs.constants.COPYFILE_FICLONE);
      if ((mode & 0o600) !== 0o600) fs.chmodSync(target, (mode & PERMISSIONS) | 0o600);
      fs.utimesSync(target, atime, mtime);
    }
  }
  await allOrFirstFailure(Array.from({ length: COPIES_AT_ONCE }), signal, copyFiles);
}

/** Gives what is still there the mode that it had, and as root its owner too. */
export function restoreModes(root: string, entries: Entry[]): void {
  const mayGiveAway = process.getuid?.() === 0;
  for (const { path, stats } of entries.toReversed()) {
    const target = join(root, path);
    const now = fs.lstatSync(target, { throwIfNoEntry: false });
    if (!now) continue;
    const isGiven = mayGiveAway && (now.uid !== stats.uid || now.gid !== stats.gid);
    // A container's root may not be able to.
    if (isGiven) succeeds(() => fs.lchownSync(target, stats.uid, stats.gid));
    if (!now.isSymbolicLink() && (isGiven || now.mode !== stats.mode))
      fs.chmodSync(target, stats.mode & PERMISSIONS);
  }
}

/** A folder cannot go to another parent unless it is itself writable. */
export function moveTree(from: string, to: string): void {
  const stats = fs.lstatSync(from);
  if (!stats.isDirectory() || stats.mode & 0o200) return renameFile(from, to);
  let place = from;
  fs.chmodSync(place, (stats.mode & PERMISSIONS) | 0o200);
  try {
    renameFile(from, to);
    place = to;
  } finally {
    fs.chmodSync(place, stats.mode & PERMISSIONS);
  }
}

/** False if some of it remains. */
export function removeTree(root: string): boolean {
  const remove = () => removeFolder(root);
  function unlockAndRemove(): void {
    // Files keep their modes: one may be a hard link to something that stays.
    for (const { path, stats } of entriesOf(root))
      if (stats.isDirectory()) fs.chmodSync(join(root, path), 0o700);
    remove();
  }
  return succeeds(remove) || succeeds(unlockAndRemove);
}
