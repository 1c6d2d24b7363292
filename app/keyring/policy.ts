// What the ring keeps of its owner's policy.
import { isDeepStrictEqual } from 'node:util';
import * as z from 'zod';
import type { Stored } from './collection.ts';
import { pairingsOf } from './pairings.ts';
import type { RecordKind } from './record-kind.ts';
import { ORIGIN } from './removals.ts';
import type { Ring } from './ring.ts';
import type { Setting } from './settings.ts';

/**
 * The pairings that existed when the owner gave the passphrase. Making a pairing takes no
 * passphrase, so one that is made later, even under an old name, is granted nothing.
 */
const KNOWN_PAIRINGS = z.array(z.object({ name: z.string(), createdAt: z.string() }));
export type KnownPairings = z.output<typeof KNOWN_PAIRINGS>;

export function currentPairings(ring: Ring): KnownPairings {
  return pairingsOf(ring).map(({ name, createdAt }) => ({ name, createdAt }));
}

export const allPairings = (one: KnownPairings, other: KnownPairings): KnownPairings => [
  ...one,
  ...other.filter((pairing) => !one.some((it) => isDeepStrictEqual(it, pairing))),
];

const RULE = z.object({
  name: z.string(),
  /** One or more KeyNote assertions. Only this decides. */
  text: z.string(),
  /** The answers from which the form wrote `text`, for filling it in again. */
  form: z.unknown().optional(),
  enabled: z.boolean(),
  savedAt: z.string(),
  pairings: KNOWN_PAIRINGS,
  /** See removals.ts. */
  generation: z.int().optional(),
  since: z.int().optional(),
  keptFrom: ORIGIN.optional(),
});

export type RuleSummary = z.output<typeof RULE>;
export type Rule = Stored<RuleSummary>;

export const RULES: RecordKind<RuleSummary> = {
  kind: 'policy-rule',
  schema: RULE,
  nameOf: ({ name }) => name,
  isGrant: true,
  incidental: ['form', 'enabled', 'savedAt', 'pairings', 'keptFrom'],
};

const ACCEPTANCE = z.object({
  label: z.string(),
  /** Of the credential, which is a document. */
  sha256: z.string(),
  /** The document's, so that one which is deleted and imported again needs accepting again. */
  addedAt: z.string(),
  pairings: KNOWN_PAIRINGS,
  /** The record stays, so that neither an import nor a restore undoes the withdrawal. */
  withdrawnAt: z.string().optional(),
});

export type Acceptance = z.output<typeof ACCEPTANCE>;

/** The owner's word that a credential may count. */
export const ACCEPTANCES: RecordKind<Acceptance> = {
  kind: 'policy-credential',
  schema: ACCEPTANCE,
  nameOf: ({ sha256 }) => sha256,
  isGrant: true,
  incidental: ['label', 'addedAt', 'pairings'],
  forbids: ({ withdrawnAt }) => withdrawnAt !== undefined,
  merge: (ours, theirs) => [
    {
      ...(theirs.addedAt > ours.addedAt ? theirs : ours),
      pairings: allPairings(ours.pairings, theirs.pairings),
      withdrawnAt: ours.withdrawnAt ?? theirs.withdrawnAt,
    },
  ],
};

/** For a credential that goes into the bin. Taking it out again takes no passphrase, so that must not revive it. */
export function lapseAcceptance(ring: Ring, sha256: string): void {
  const acceptance = ring.collection(ACCEPTANCES).get(sha256);
  if (acceptance && !acceptance.withdrawnAt) ring.collection(ACCEPTANCES).remove(acceptance);
}

export const WEAK_HASHES: Setting<boolean> = {
  name: 'policy-weak-hashes',
  schema: z.boolean(),
  fallback: false,
};

/** Deletes the rules that do not open, and returns how many there were. */
export function discardDamagedRules(ring: Ring): number {
  return ring.transaction(() => {
    const { byName, damaged } = ring.records.shelf(RULES.kind);
    const unreadable = [...byName.values()].filter(
      ({ summary }) => !RULE.safeParse(summary).success,
    );
    const ids = [...damaged, ...unreadable.map(({ id }) => id)];
    for (const id of ids) ring.records.remove(id);
    return ids.length;
  });
}
