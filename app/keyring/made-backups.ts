// The automatic backups that a ring has made. The list is not portable, so no restored backup can name
// a file to delete.
import * as z from 'zod';
import { asBuffer, utf8 } from '../crypto/bytes.ts';
import { sha256Hex } from '../crypto/digest.ts';
import { isPortable } from './backup-file.ts';
import { PLANS } from './backup-plan.ts';
import type { Stored } from './collection.ts';
import { KEYS } from './keys.ts';
import type { RecordKind } from './record-kind.ts';
import type { Ring } from './ring.ts';

const MADE = z.object({
  path: z.string(),
  /** Its place among the others. A clock may be wrong, so no time decides that. */
  sequence: z.int(),
  createdAt: z.string(),
  sha256: z.string(),
  /** The `stateOf` the ring that it holds. */
  state: z.string(),
  /** Why it is not whole, if the ring was damaged or altered. */
  failure: z.string().optional(),
});

export type MadeBackup = Stored<z.output<typeof MADE>>;

/** A file that this ring wrote and read back. The body has the fingerprints of its private keys. */
export const MADE_BACKUPS: RecordKind<z.output<typeof MADE>> = {
  kind: 'auto-backup-file',
  schema: MADE,
  nameOf: ({ path }) => path,
  hasBody: true,
};

/** Newest first. */
export function madeBackups(ring: Ring): MadeBackup[] {
  return ring
    .collection(MADE_BACKUPS)
    .list()
    .toSorted((one, other) => other.sequence - one.sequence);
}

export function recordBackup(
  ring: Ring,
  backup: Omit<MadeBackup, 'id' | 'sequence'>,
  keys: string[],
): MadeBackup {
  return ring.transaction(() => {
    const sequence = (madeBackups(ring)[0]?.sequence ?? 0) + 1;
    return ring.collection(MADE_BACKUPS).put({ ...backup, sequence }, utf8(keys.join(' ')));
  });
}

/** Undefined if the list is damaged. */
export function keysIn(ring: Ring, backup: MadeBackup): string[] | undefined {
  const body = ring.records.tryBody({ kind: MADE_BACKUPS.kind, id: backup.id });
  return body && asBuffer(body).toString().split(' ').filter(Boolean);
}

/**
 * Changes whenever another backup is called for: not with the log, nor with a key's mark of being
 * backed up. An `exact` one also changes when a key is mended, which leaves its description as it was.
 */
export function stateOf(ring: Ring, routineKinds: string[], { exact = false } = {}): string {
  return ring.snapshot(() => {
    const lines = ring.records
      .kinds()
      .filter((kind) => kind === PLANS.kind || (isPortable(kind) && !routineKinds.includes(kind)))
      .flatMap((kind) =>
        Array.from(ring.records.shelf(kind).byName.values(), ({ summary, stamp }) =>
          kind === KEYS.kind && !exact
            ? JSON.stringify({ ...Object(summary), backedUpAt: undefined })
            : stamp,
        ),
      );
    return sha256Hex(utf8(lines.sort().join('\n')));
  });
}
