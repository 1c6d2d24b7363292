// Merges a backup into a ring. What the ring has stays as it is, unless it is damaged or the backup is stricter.
import * as z from 'zod';
import type { Backup } from './backup-file.ts';
import { KEYS } from './keys.ts';
import { PAIRINGS, RETIRED_PAIRINGS } from './pairings.ts';
import type { Ring } from './ring.ts';

export interface RestoreStep {
  kind: string;
  label: string;
  /** `present` also stands for a pairing that the ring knows to be retired. */
  outcome: 'added' | 'mended' | 'present';
}

type BackedUp = Backup['records'][number];

const NAMED = z.object({ label: z.string().optional(), name: z.string().optional() });

function isRetired(ring: Ring, { kind, summary }: BackedUp): boolean {
  const pairing = kind === PAIRINGS.kind ? PAIRINGS.schema.safeParse(summary).data : undefined;
  return (
    pairing !== undefined &&
    ring.collection(RETIRED_PAIRINGS).get(RETIRED_PAIRINGS.nameOf(pairing)) !== undefined
  );
}

function outcomeOf(ring: Ring, record: BackedUp): RestoreStep['outcome'] {
  const { kind, name, body } = record;
  if (isRetired(ring, record)) return 'present';
  const existing = ring.records.shelf(kind).byName.get(name);
  if (!existing) return 'added';
  const stored = ring.records.tryBody(existing)?.fill(0);
  // A key that the ring knows only by its place on a token gains its private half.
  return !stored || (kind === KEYS.kind && stored.length === 0 && body !== '')
    ? 'mended'
    : 'present';
}

/** What restoring would do, record by record. */
export function planRestore(ring: Ring | undefined, backup: Backup): RestoreStep[] {
  return backup.records.map((record) => {
    const named = NAMED.safeParse(record.summary).data;
    return {
      kind: record.kind,
      label: named?.label ?? named?.name ?? record.name,
      outcome: ring ? outcomeOf(ring, record) : 'added',
    };
  });
}

/** A key that either side knows to be compromised or unexportable stays so. */
function mergeKey(ring: Ring, record: BackedUp, createdAt: string): void {
  const [ours, theirs] = [ring.keys.get(record.name), KEYS.schema.safeParse(record.summary).data];
  if (!ours || !theirs) return;
  const merged = {
    compromisedAt: ours.compromisedAt ?? theirs.compromisedAt,
    exportable: ours.exportable && theirs.exportable,
    backedUpAt: ours.backedUpAt ?? (theirs.token ? undefined : createdAt),
    token: theirs.token && ours.token,
  };
  if (Object.entries(merged).some(([field, value]) => Reflect.get(ours, field) !== value))
    ring.keys.update(ours, merged);
}

export function restoreRecords(ring: Ring, backup: Backup): RestoreStep[] {
  return ring.transaction(() => {
    const steps = planRestore(ring, backup);
    for (const [index, record] of backup.records.entries()) {
      const { kind, name } = record;
      if (steps[index]?.outcome !== 'present') {
        const summary = ring.records.shelf(kind).byName.get(name)?.summary ?? record.summary;
        ring.records.put(kind, name, summary, Buffer.from(record.body, 'base64'));
      }
      if (kind === KEYS.kind) mergeKey(ring, record, backup.createdAt);
    }
    return steps;
  });
}
