// The owner's standing order to back the ring up. It is not portable, so no restored backup can send
// the next ones elsewhere.
import * as z from 'zod';
import { Damaged, Refused } from '../errors.ts';
import type { BackupKey } from './backup-file.ts';
import type { Stored } from './collection.ts';
import type { RecordKind } from './record-kind.ts';
import type { Ring } from './ring.ts';
import { KDF_PARAMETERS } from './slots.ts';

const NAME = 'plan';

const PLAN = z.object({
  folder: z.string(),
  keep: z.int(),
  /** The ring, and the generation of its key, for which the owner gave the passphrase. */
  ringId: z.string(),
  generation: z.int(),
  parameters: KDF_PARAMETERS,
});

export type Plan = z.output<typeof PLAN>;

/** The body is the key that `parameters` make of the ring's passphrase, which seals the backups. */
export const PLANS: RecordKind<Plan> = {
  kind: 'auto-backup',
  schema: PLAN,
  nameOf: () => NAME,
  hasBody: true,
};

export function planOf(ring: Ring): Stored<Plan> | undefined {
  const plan = ring.collection(PLANS).get(NAME);
  return plan?.ringId === ring.id ? plan : undefined;
}

/** True also if the plan is damaged, so that backups do not stop in silence. */
export function wantsBackups(ring: Ring): boolean {
  return planOf(ring) !== undefined || ring.collection(PLANS).damagedCount() > 0;
}

export function dropPlan(ring: Ring): void {
  ring.transaction(() => {
    const { byName, damaged } = ring.records.shelf(PLANS.kind);
    for (const id of [...damaged, ...Array.from(byName.values(), ({ id }) => id)])
      ring.records.remove(id);
  });
}

export function savePlan(
  ring: Ring,
  plan: Omit<Plan, 'ringId' | 'parameters'>,
  { parameters, key }: BackupKey,
): void {
  ring.transaction(() => {
    dropPlan(ring);
    ring.collection(PLANS).put({ ...plan, ringId: ring.id, parameters }, key);
  });
}

/** The plan, if backups may be made by it. */
export function planInForce(ring: Ring): Stored<Plan> {
  const plans = ring.collection(PLANS);
  const plan = planOf(ring);
  if (!wantsBackups(ring)) throw new Refused('Automatic backups are off.');
  if (!plan || !plans.hasSoundBody(plan)) throw new Damaged('Their setting is damaged.');
  // An old copy of the ring holds this same key, and must open nothing that is written from here on.
  if (plan.generation !== ring.generation)
    throw new Refused('The passphrase was changed, and their key was not renewed with it.');
  return plan;
}

/** Wipe it after use. */
export function keyOf(ring: Ring, plan: Stored<Plan>): BackupKey {
  return { parameters: plan.parameters, key: ring.collection(PLANS).body(plan) };
}
