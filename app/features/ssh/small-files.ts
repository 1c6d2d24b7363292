// Reading files that may not be there, where the agent can do without them.
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { MAX_FILE_BYTES } from '../../files.ts';

/** Undefined unless it is an ordinary file within the limit. A pipe would hold the agent up. */
export function bytesOf(path: string, limit = MAX_FILE_BYTES): Buffer | undefined {
  try {
    const found = statSync(path, { throwIfNoEntry: false });
    return found?.isFile() && found.size <= limit ? readFileSync(path) : undefined;
  } catch {
    return undefined;
  }
}

export const textOf = (path: string): string => bytesOf(path)?.toString() ?? '';

export function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}
