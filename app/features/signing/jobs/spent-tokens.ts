// Each identity token counts once. What is kept of one is a hash, until well after it has expired.
import * as z from 'zod';
import { Refused } from '../../../errors.ts';
import type { Requirement } from '../../../keyring/job-requirements.ts';
import { pairingsOf, requirementsOf } from '../../../keyring/pairings.ts';
import type { RecordKind } from '../../../keyring/record-kind.ts';
import type { Ring } from '../../../keyring/ring.ts';

const KEPT_AFTER_EXPIRY_MS = 3_600_000;

const SPENT = z.object({
  hash: z.string(),
  expiresAt: z.number(),
  /** The key of the process that showed it, which alone may show it again, until its release has had an answer. */
  holder: z.string().optional(),
  /** This one stands for all that expired before it, so that setting the clock back revives none. */
  isFloor: z.boolean().optional(),
});

export const SPENT_TOKENS: RecordKind<z.output<typeof SPENT>> = {
  kind: 'spent-token',
  schema: SPENT,
  nameOf: ({ hash }) => hash,
  merge: (ours, theirs) => [
    {
      ...(theirs.isFloor ? theirs : ours),
      holder: ours.holder === theirs.holder ? ours.holder : undefined,
    },
  ],
};

const LEDGER = z.object({
  ring: z.string(),
  since: z.number(),
  /** The requirements that `since` allows for. Tokens for any other may have been spent elsewhere. */
  versions: z.array(z.string()).default([]),
});

/** Since when a ring knows of every token that was spent. A backup lacks those that came after it. */
export const LEDGERS: RecordKind<z.output<typeof LEDGER>> = {
  kind: 'token-ledger',
  schema: LEDGER,
  nameOf: ({ ring }) => ring,
  incidental: ['since', 'versions'],
};

/** A ring that cannot tell which kinds were altered says "record". */
const isOfLedger = (kind: string) => [SPENT_TOKENS.kind, LEDGERS.kind, 'record'].includes(kind);
const versionsOf = (requirements: Requirement[]) => requirements.map(({ version }) => version);
/** A token's time of issue is in whole seconds. */
const thisSecond = () => Math.floor(Date.now() / 1000) * 1000;

/** For when the owner sets `required`. That also mends a start or a floor that a wrong clock put in the future. */
export function beginLedger(ring: Ring, required: Requirement[]): void {
  const { since = 0, versions = [] } = ring.collection(LEDGERS).get(ring.id) ?? {};
  const tokens = ring.collection(SPENT_TOKENS);
  const floors = tokens.list().filter((it) => it.isFloor && it.expiresAt > Date.now());
  for (const floor of floors) tokens.update(floor, { isFloor: false });
  ring.collection(LEDGERS).put({
    ring: ring.id,
    // What a floor stood for is forgotten with it.
    since: floors.length > 0 ? thisSecond() : Math.min(since, thisSecond()),
    versions: [...versions, ...versionsOf(required)],
  });
}

/** For when a restore may have brought a requirement, or a repair has given up records of the `lostKinds`. */
export function resumeLedger(ring: Ring, lostKinds: string[]): void {
  const { since = 0, versions = [] } = ring.collection(LEDGERS).get(ring.id) ?? {};
  const required = versionsOf(pairingsOf(ring).flatMap(requirementsOf));
  const added = required.filter((version) => !versions.includes(version));
  if (added.length === 0 && !lostKinds.some(isOfLedger)) return;
  ring.collection(LEDGERS).put({
    ring: ring.id,
    since: Math.max(since, thisSecond()),
    versions: [...versions, ...added],
  });
}

function isInDoubt(ring: Ring): boolean {
  return (
    ring.collection(SPENT_TOKENS).damagedCount() + ring.collection(LEDGERS).damagedCount() > 0 ||
    ring.alteredKinds.some(isOfLedger)
  );
}

function prune(ring: Ring): void {
  const tokens = ring.collection(SPENT_TOKENS);
  const [newest, ...older] = tokens
    .list()
    .filter(({ expiresAt }) => expiresAt < Date.now() - KEPT_AFTER_EXPIRY_MS)
    .sort((one, other) => other.expiresAt - one.expiresAt);
  for (const token of older) tokens.remove(token);
  if (newest && !newest.isFloor) tokens.update(newest, { isFloor: true });
}

export interface Spending extends Omit<z.output<typeof SPENT>, 'isFloor'> {
  issuedAt: number;
  /** A token that is bound to this session cannot have been spent in another. */
  isBound: boolean;
}

export function isHeld(ring: Ring, { hash, holder }: Pick<Spending, 'hash' | 'holder'>): boolean {
  return !!holder && ring.collection(SPENT_TOKENS).get(hash)?.holder === holder;
}

export function endHold(ring: Ring, { hash }: Spending): void {
  const tokens = ring.collection(SPENT_TOKENS);
  ring.transaction(() => {
    const spent = tokens.get(hash);
    if (spent?.holder) tokens.update(spent, { holder: undefined });
  });
}

export function spendToken(ring: Ring, { issuedAt, isBound, ...token }: Spending): void {
  const tokens = ring.collection(SPENT_TOKENS);
  ring.transaction(() => {
    if (tokens.get(token.hash) && !isHeld(ring, token))
      throw new Refused(
        'The job\'s identity token has already been used, and each counts once. Name all the files in one "countersign sign", or give each run of it a token of its own.',
      );
    if (tokens.list().some(({ isFloor, expiresAt }) => isFloor && token.expiresAt <= expiresAt))
      throw new Refused(
        `The job's identity token expired before others that the signer has seen expire. Check the signer's clock. If that is right, have the key holder set the requirement again with "countersign pairing require". Then run the job again.`,
      );
    if (!isBound && isInDoubt(ring))
      throw new Refused(
        'The signer\'s record of used identity tokens is damaged. Have the key holder run "countersign doctor --repair", and then run the job again.',
      );
    if (!isBound && issuedAt < (ring.collection(LEDGERS).get(ring.id)?.since ?? 0))
      throw new Refused(
        "The job's identity token was issued before the signer's key ring was restored or repaired, so it may have been used. Run the job again.",
      );
    tokens.put(token);
    prune(ring);
  });
}
