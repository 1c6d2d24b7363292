// Tells the owner of a ring that another took the place of, and how to get its keys back.
import { counted } from '../formats/display.ts';
import { inspectFile, remnantsOf } from './displaced.ts';

const MOST_NAMED = 5;

interface Unlocked {
  lackedKeys(rows: { id: string; summary: Uint8Array }[]): string[] | undefined;
}

/** `path` as one word of a command, in the usual shell of `platform`. */
export function shellWord(platform: NodeJS.Platform, path: string): string {
  if (platform === 'win32') return /^[\w.:\\-]+$/.test(path) ? path : `"${path}"`;
  return /^[\w./-]+$/.test(path) ? path : `'${path.replaceAll("'", `'\\''`)}'`;
}

/** Names the keys that only `file` has. That takes its ring key, which a copy of `ring` shares. */
function keysOnlyIn(file: string, ring: Unlocked | undefined): string {
  const sql = 'SELECT id, summary FROM records WHERE kind = ?';
  const rows = inspectFile(file, (displaced) =>
    displaced.prepare<[string], { id: string; summary: Uint8Array }>(sql).all('key'),
  );
  if (!rows) return '';
  const missing = ring?.lackedKeys(rows);
  if (!missing) return ` It holds ${counted(rows.length, 'key')}.`;
  if (missing.length === 0)
    return ' This ring has all of its keys, but perhaps not its other changes.';
  const names = missing.slice(0, MOST_NAMED).map((label) => `"${label}"`);
  if (missing.length > MOST_NAMED) names.push('…');
  return ` It holds ${counted(missing.length, 'key')} that this ring lacks: ${names.join(', ')}.`;
}

export function displacementProblems(path: string, ring?: Unlocked): Problem[] {
  return [
    ...remnantsOf(path, 'displaced').map((file) => ({
      message: `The key ring's file was replaced or deleted, and the ring that was there is saved as ${file}.${keysOnlyIn(file, ring)}`,
      remedy: `Merge it with "countersign restore ${shellWord(process.platform, file)}", giving that ring's passphrase as the file's, and then delete it.`,
    })),
    ...remnantsOf(path, 'orphaned-log').map((file) => ({
      message: `The key ring's file was replaced or deleted after a crash. The last changes to the ring that was there, perhaps new keys, are in ${file}, which was set aside.`,
      remedy:
        'If you still have that ring\'s file, put this one beside it, under the same name with "-wal" added, and open that ring. Otherwise restore its latest backup, and delete this file.',
    })),
  ];
}

export function displacementNotices(path: string, ring?: Unlocked): string[] {
  return displacementProblems(path, ring).map(({ message, remedy }) => `${message} ${remedy}`);
}

export interface Problem {
  /** The record that it concerns, if it concerns one. */
  id?: string;
  message: string;
  remedy: string;
  repairable?: boolean;
}
