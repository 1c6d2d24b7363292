// Making keys, and limiting what they may do.
import * as z from 'zod';
import { GENERATED_KEY_TYPES, keyTypeName } from '../../../crypto/key-types.ts';
import { generateKeyPair } from '../../../crypto/private-keys.ts';
import { InvalidInput } from '../../../errors.ts';
import type { Fact } from '../../../formats/display.ts';
import { MARKS, USES_FACT } from '../../../gate/key-history.ts';
import { nameOfUse, USES } from '../../../gate/use-table.ts';
import { misfitOf, usesOf, whyNot } from '../../../gate/uses.ts';
import { clearCompromise } from '../../../keyring/compromise.ts';
import { setLimits } from '../../../keyring/key-limits.ts';
import { addKey, type Key, type Limits } from '../../../keyring/keys.ts';
import type { Ring } from '../../../keyring/ring.ts';
import { unlessAborted } from '../../../waiting.ts';
import { findKey, refuseGuess } from '../../../workspace/lookup.ts';
import { type Context, ITEM, LABEL, operation, PASSPHRASE } from '../../../workspace/operation.ts';
import { rowOfKey } from '../../../workspace/rows.ts';

const USE = z.lazy(() => z.enum([...USES.keys()]));

export const generateKey = operation(
  { type: z.enum(GENERATED_KEY_TYPES), label: LABEL, exportable: z.boolean().default(true) },
  async ({ workspace: { ring, gate }, signal, progress }, { type, label, exportable }) => {
    progress(`Generating an ${keyTypeName(type)} key…`);
    const pair = await unlessAborted(generateKeyPair(type), signal);
    return ring.transaction(() => {
      const key = ring.keys.update(addKey(ring.keys, pair, label).key, { exportable });
      gate.audit.done('generate', `Generate an ${keyTypeName(type)} key`, {
        key: { label, spkiSha256: key.spkiSha256 },
      });
      return rowOfKey(ring, key);
    });
  },
);

/** The keys that may be put to `use` now, for a form to offer. */
export const listKeysFor = operation({ use: USE }, ({ workspace: { ring } }, { use }) =>
  ring.snapshot(() =>
    ring.keys
      .list()
      .filter((key) => !whyNot(ring, key, use))
      .map((key) => rowOfKey(ring, key)),
  ),
);

export const keyUses = operation({ key: ITEM }, ({ workspace: { ring } }, { key }) =>
  usesOf(ring, findKey(ring, key)),
);

function restrict(
  { workspace: { ring, gate } }: Context,
  reference: string,
  changes: Partial<Limits> | ((ring: Ring, key: Key) => Key),
  summary: string,
  facts?: Fact[],
) {
  return ring.transaction(() => {
    const found = findKey(ring, reference);
    const key =
      typeof changes === 'function' ? changes(ring, found) : setLimits(ring, found, changes);
    gate.audit.done('restrict', summary, {
      facts,
      key: { label: key.label, spkiSha256: key.spkiSha256 },
    });
    return rowOfKey(ring, key);
  });
}

/** Without `uses`, the key goes back to having all that fit it. */
export const setKeyUses = operation(
  { key: ITEM, uses: z.array(USE).optional() },
  (context, { key: reference, uses }) => {
    const { ring } = context.workspace;
    const key = findKey(ring, reference);
    for (const use of uses ?? []) {
      const misfit = misfitOf(ring, key, use);
      if (misfit)
        throw new InvalidInput(`"${nameOfUse(use)}" does not fit this key: ${misfit}.`, 'uses');
    }
    if (!uses) return restrict(context, key.id, { uses }, MARKS.everyUse);
    const names = uses.map((use) => nameOfUse(use)).join('; ') || 'none';
    const facts = [{ label: USES_FACT, value: uses.join(' ') }];
    return restrict(context, key.id, { uses }, `Set the allowed uses to: ${names}`, facts);
  },
);

/** There is no way back, or the mark would protect nothing. */
export const markUnexportable = operation({ key: ITEM }, (context, { key }) => {
  refuseGuess(context.workspace.ring, key);
  return restrict(context, key, { exportable: false }, MARKS.unexportable);
});

export const markCompromised = operation({ key: ITEM }, (context, { key }) =>
  restrict(context, key, { compromisedAt: new Date().toISOString() }, MARKS.compromised),
);

export const clearCompromised = operation(
  { key: ITEM, ringPassphrase: PASSPHRASE },
  async (context, { key, ringPassphrase }) => {
    await context.workspace.ring.confirmPassphrase(ringPassphrase);
    return restrict(context, key, clearCompromise, MARKS.cleared);
  },
);
