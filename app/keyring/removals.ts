// The owner's word, such as a rule or a trusted signer, must not return from a backup once it has been
// replaced or removed. So each version has a number, and a removal leaves the last number behind.
// A removal also covers the edits that another copy of the ring made without knowing of it, so each
// version says `since` which number its name has been in use. No clock is involved.
import * as z from 'zod';
import type { RecordKind } from './record-kind.ts';
import type { Records } from './records.ts';

const REMOVAL = z.object({ kind: z.string(), name: z.string(), generation: z.int() });
const NUMBERED = z.object({ generation: z.int(), since: z.int().optional() });

/** The name and numbers that a version had before a restore kept it under another name. */
export const ORIGIN = NUMBERED.extend({ name: z.string() });
const KEPT_ASIDE = z.object({ keptFrom: ORIGIN });

export const REMOVALS: RecordKind<z.output<typeof REMOVAL>> = {
  kind: 'removal',
  schema: REMOVAL,
  nameOf: ({ kind, name }) => `${kind} ${name}`,
  merge: (ours, theirs) => [theirs.generation > ours.generation ? theirs : ours],
};

export const generationOf = (summary: unknown): number =>
  NUMBERED.safeParse(summary).data?.generation ?? 0;

const sinceOf = (summary: unknown) => NUMBERED.safeParse(summary).data?.since ?? 0;

/** Every version up to this one has been removed. It is -1 if none has. */
function removedUpTo(records: Records, kind: string, name: string): number {
  const removal = records.shelf(REMOVALS.kind).byName.get(`${kind} ${name}`);
  return removal ? generationOf(removal.summary) : -1;
}

/** The number of the version that is there, or else of the last that was. */
function lastGeneration(records: Records, kind: string, name: string): number {
  const present = records.shelf(kind).byName.get(name)?.summary;
  return Math.max(generationOf(present), removedUpTo(records, kind, name));
}

export function isRemoved(records: Records, kind: string, name: string, summary: unknown): boolean {
  const removed = removedUpTo(records, kind, name);
  return removed >= 0 && sinceOf(summary) <= removed;
}

/** Whether the ring has removed or replaced the version that this is a renamed copy of. */
export function isOriginGone(records: Records, kind: string, summary: unknown): boolean {
  const origin = KEPT_ASIDE.safeParse(summary).data?.keptFrom;
  if (!origin) return false;
  return (
    isRemoved(records, kind, origin.name, origin) ||
    origin.generation < lastGeneration(records, kind, origin.name)
  );
}

/** The numbers of a version that is about to be written. */
export function nextNumbers(
  records: Records,
  kind: string,
  name: string,
): z.output<typeof NUMBERED> {
  const present = records.shelf(kind).byName.get(name);
  const generation = lastGeneration(records, kind, name) + 1;
  const goesOn = present && !isRemoved(records, kind, name, present.summary);
  return { generation, since: goesOn ? sinceOf(present.summary) : generation };
}

/** Call it just before the record is removed, in the same transaction. */
export function recordRemoval(records: Records, kind: string, name: string): void {
  const removal = { kind, name, generation: lastGeneration(records, kind, name) };
  records.put(REMOVALS.kind, REMOVALS.nameOf(removal), removal);
}
