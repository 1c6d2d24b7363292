// What the doctor finds wrong with a ring's file, as opposed to the records in it.
import { statSync } from 'node:fs';
import { messageOf } from '../errors.ts';
import type { Problem } from './doctor.ts';
import { placeWarnings } from './risky-places.ts';
import type { Ring } from './ring.ts';

export function fileProblems(ring: Ring, path: string): Problem[] {
  const remedy = 'Make a backup now, and restore it into a new key ring.';
  const problems: Problem[] = [];
  try {
    problems.push(
      ...ring.integrityProblems().map((line) => ({ message: `SQLite reports: ${line}`, remedy })),
    );
  } catch (error) {
    problems.push({ message: messageOf(error), remedy });
  }
  if (process.platform !== 'win32' && (statSync(path).mode & 0o077) !== 0) {
    problems.push({
      message: 'Other users of this computer can read the key ring file.',
      remedy: 'Set its mode to 0600 with chmod.',
    });
  }
  return problems;
}

/** What puts the file at risk, though nothing is wrong with it yet. */
export function fileWarnings(path: string): string[] {
  return placeWarnings(path);
}
