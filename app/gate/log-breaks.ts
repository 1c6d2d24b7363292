// A break in the audit log cannot be mended. The owner can accept it, so that backups are whole again.
import { isDeepStrictEqual } from 'node:util';
import * as z from 'zod';
import type { Ring } from '../keyring/ring.ts';
import type { Setting } from '../keyring/settings.ts';

/** Stands for the log where the kinds of record that are in doubt are listed. */
export const AUDIT_LOG = 'log entry';

/** The ring's id comes first, since a backup takes settings into rings with other logs. */
const ACCEPTED_BREAKS: Setting<string[]> = {
  name: 'accepted-log-breaks',
  schema: z.array(z.string()),
  fallback: [],
};

/** `problems` are those of a verification. */
export function acceptBreaks(ring: Ring, problems: string[]): void {
  ring.settings.set(ACCEPTED_BREAKS, [ring.id, ...problems]);
}

export function hasNewBreaks(ring: Ring, problems: string[]): boolean {
  return (
    problems.length > 0 &&
    !isDeepStrictEqual(ring.settings.get(ACCEPTED_BREAKS), [ring.id, ...problems])
  );
}
