// What a ring should hold and allow, in a few sets. It knows nothing of records, logs or clocks.

const NOT_ACCEPTED = 0;
export const ACCEPTED = 1;
export const WITHDRAWN = 2;

export function newModel() {
  return {
    /** For each key, how often it has been moved into or out of the bin. It is there if that is odd. */
    keys: new Map(),
    purged: new Set(),
    /** Each move into the bin that the ring has heard of. A key that is imported again has outlived them. */
    binnings: new Set(),
    marked: new Set(),
    revoked: new Set(),
    /** Revoked keys that the owner has cleared. That holds for one ring file and its copies. */
    pardoned: new Set(),
    /** Each pairing ever made has a number. `pairings` gives its name, and the rule of that number allows it. */
    pairings: new Map(),
    unpaired: new Set(),
    removedRules: new Set(),
    credential: NOT_ACCEPTED,
    /** Whether something was damaged, here or in a ring that this one has records from. */
    damaged: false,
  };
}

const GROWING = ['purged', 'binnings', 'marked', 'revoked', 'unpaired', 'removedRules'];

/** Restores `backup` into `model`. */
export function join(model, backup) {
  for (const [key, moves] of backup.keys)
    model.keys.set(key, Math.max(moves, model.keys.get(key) ?? 0));
  for (const set of GROWING) for (const member of backup[set]) model[set].add(member);
  for (const [number, name] of backup.pairings) model.pairings.set(number, name);
  model.credential = Math.max(model.credential, backup.credential);
  model.damaged ||= backup.damaged;
  return model;
}

export const isBinned = (model, key) => model.keys.get(key) % 2 === 1;

export const isForbidden = (model, key) =>
  isBinned(model, key) ||
  model.marked.has(key) ||
  (model.revoked.has(key) && !model.pardoned.has(key));

export const livePairings = (model) =>
  [...model.pairings].filter(([number]) => !model.unpaired.has(number));
