// The marks that the owner sets on a key, as the log words them.
import type { AuditEntry } from '../gate/audit-entry.ts';
import { tighten } from '../keyring/key-limits.ts';
import type { Limits } from '../keyring/keys.ts';
import type { Ring } from '../keyring/ring.ts';

/** Entries that are already in logs are known by these words, so they do not change. */
export const MARKS = {
  unexportable: 'Mark the key as non-exportable',
  compromised: 'Mark the key as compromised',
  cleared: 'Remove the mark that the key is compromised',
};

/** Sets again each mark that the log tells of and the ring has lost. */
export function replayKeyMarks(ring: Ring, entries: AuditEntry[]): void {
  const marks = new Map<string, Limits & { label: string }>();
  for (const { action, key, summary, time } of entries) {
    if (action !== 'restrict' || !key) continue;
    const limits = marks.get(key.spkiSha256) ?? { label: key.label, exportable: true };
    if (summary === MARKS.unexportable) limits.exportable = false;
    if (summary === MARKS.compromised) limits.compromisedAt = time;
    if (summary === MARKS.cleared) limits.compromisedAt = undefined;
    marks.set(key.spkiSha256, limits);
  }
  for (const [spkiSha256, limits] of marks) tighten(ring, { spkiSha256, ...limits });
}
