// What the owner has forbidden of a key. It belongs to the key, and so outlives the key's record.
import { isDeepStrictEqual } from 'node:util';
import * as z from 'zod';
import { type Key, type Limits, LIMITS, strictest } from './keys.ts';
import type { RecordKind } from './record-kind.ts';
import type { Ring } from './ring.ts';
import { removeFromAgent } from './ssh-keys.ts';

const KEPT = LIMITS.extend({ label: z.string(), spkiSha256: z.string() });

/** The limits of a key that was deleted for good. They hold if it is imported or restored. */
export const KEPT_LIMITS: RecordKind<z.output<typeof KEPT>> = {
  kind: 'key-limits',
  schema: KEPT,
  nameOf: ({ spkiSha256 }) => spkiSha256,
  merge: (ours, theirs) => [{ ...ours, ...strictest(ours, theirs) }],
};

const NONE: Limits = { exportable: true };

/** The ring need not hold the key. */
export function limitsOf(ring: Ring, spkiSha256: string): Limits {
  return ring.snapshot(() =>
    strictest(
      ring.keys.get(spkiSha256) ?? NONE,
      ring.collection(KEPT_LIMITS).get(spkiSha256) ?? NONE,
    ),
  );
}

export function setLimits(ring: Ring, key: Key, changes: Partial<Limits>): Key {
  return ring.transaction(() => {
    const limits = { ...limitsOf(ring, key.spkiSha256), ...changes };
    const kept = ring.collection(KEPT_LIMITS).get(key.spkiSha256);
    if (kept) ring.collection(KEPT_LIMITS).remove(kept);
    return ring.keys.update(key, limits);
  });
}

/** Adds limits to those that the key has. The ring need not hold it. */
export function tighten(ring: Ring, { label, spkiSha256, ...added }: z.output<typeof KEPT>): void {
  const present = limitsOf(ring, spkiSha256);
  const limits = strictest(present, added);
  if (isDeepStrictEqual(limits, present)) return;
  const key = ring.keys.get(spkiSha256);
  if (key) setLimits(ring, key, limits);
  else ring.collection(KEPT_LIMITS).put({ label, spkiSha256, ...limits });
}

export function deleteKey(ring: Ring, key: Key): void {
  ring.transaction(() => {
    ring.keys.remove(key);
    removeFromAgent(ring, key.spkiSha256);
    tighten(ring, key);
  });
}
