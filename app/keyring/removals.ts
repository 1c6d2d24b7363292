// The owner's word, such as a rule or a trusted signer, must not return from a backup once it has been
// replaced or removed. So each version has a number, and a removal leaves the last number behind.
// No clock is involved.
import * as z from 'zod';
import type { RecordKind } from './collection.ts';
import type { Records } from './records.ts';

const REMOVAL = z.object({ kind: z.string(), name: z.string(), generation: z.int() });
const NUMBERED = z.object({ generation: z.int() });

export const REMOVALS: RecordKind<z.output<typeof REMOVAL>> = {
  kind: 'removal',
  schema: REMOVAL,
  nameOf: ({ kind, name }) => `${kind} ${name}`,
  merge: (ours, theirs) => [theirs.generation > ours.generation ? theirs : ours],
};

export const generationOf = (summary: unknown): number =>
  NUMBERED.safeParse(summary).data?.generation ?? 0;

/** Every version up to this one has been removed. It is -1 if none has. */
export function removedUpTo(records: Records, kind: string, name: string): number {
  const removal = records.shelf(REMOVALS.kind).byName.get(`${kind} ${name}`);
  return removal ? generationOf(removal.summary) : -1;
}

/** The number of the version that is there, or else of the last that was. */
export function lastGeneration(records: Records, kind: string, name: string): number {
  const present = records.shelf(kind).byName.get(name)?.summary;
  return Math.max(generationOf(present), removedUpTo(records, kind, name));
}

/** Call it just before the record is removed, in the same transaction. */
export function recordRemoval(records: Records, kind: string, name: string): void {
  const removal = { kind, name, generation: lastGeneration(records, kind, name) };
  records.put(REMOVALS.kind, REMOVALS.nameOf(removal), removal);
}
