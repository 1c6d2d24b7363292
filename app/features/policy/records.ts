// What a restore or a repair does where the records and the log disagree about the policy.
import { utf8 } from '../../crypto/bytes.ts';
import { sha256Hex } from '../../crypto/digest.ts';
import type { Fact } from '../../formats/display.ts';
import { type AuditEntry, factOf } from '../../gate/audit-entry.ts';
import { parseRule } from '../../gate/policy/rulebook.ts';
import { ACCEPTANCES, allPairings, RULES, type RuleSummary } from '../../keyring/policy.ts';
import type { RecordKind } from '../../keyring/record-kind.ts';
import type { Ring } from '../../keyring/ring.ts';
import { type Effect, effectsOf } from './advice.ts';

/** Leaves room for the suffix in a name of at most 100 characters. */
const NAME_KEPT = 88;

const does = (rule: RuleSummary, effect: Effect) =>
  parseRule(rule).assertions.some((assertion) => effectsOf(assertion)[effect]);

/** To turn such a rule off would let more be signed. */
const restricts = (rule: RuleSummary) => does(rule, 'denies') || does(rule, 'requires');

const order = ({ generation = 0, savedAt, text }: RuleSummary) =>
  `${String(generation).padStart(16, '0')} ${savedAt} ${text}`;

const MERGED_RULES: RecordKind<RuleSummary> = {
  ...RULES,
  forbids: (rule) =>
    rule.enabled && does(rule, 'denies') && !does(rule, 'grants') && !does(rule, 'requires'),
  restrains: (rule) => rule.enabled && does(rule, 'requires'),
  // Whoever edited the rule may not have known that it was turned off.
  supersede: (newer, older) => ({
    ...newer,
    enabled: newer.enabled && (older.enabled || restricts(newer)),
  }),

  merge(ours, theirs) {
    const [older, newer] = order(theirs) > order(ours) ? [ours, theirs] : [theirs, ours];
    const isStrict = restricts(older);
    if (older.text === newer.text) {
      const enabled = isStrict ? older.enabled || newer.enabled : older.enabled && newer.enabled;
      const pairings = allPairings(ours.pairings, theirs.pairings);
      // An origin can keep a rule out of a later restore, so no backup gives one to the ring's own.
      return [{ ...newer, enabled, pairings, keptFrom: ours.keptFrom }];
    }
    // The other is kept under a name of its own. It stays on only to restrict.
    // The suffix covers the whole name, or a long one that is kept twice would get the name that it has.
    const suffix = sha256Hex(utf8(older.name + older.text)).slice(0, 8);
    const name = `${older.name.slice(0, NAME_KEPT)} (${suffix})`;
    const enabled = isStrict && older.enabled;
    // Such a rule grants too, as a quorum does to its approvers. Its new name must not carry it past a removal.
    const { generation = 0, since, ...rest } = older;
    const origin = older.keptFrom ?? { name: older.name, generation, since };
    return [
      newer,
      { ...rest, name, enabled, pairings: [], keptFrom: enabled ? origin : undefined },
    ];
  },
};

/** An entry says by this fact which version of a rule it is about. */
export function versionFact({ name, savedAt, generation = 0 }: RuleSummary): Fact {
  return { label: 'Version', value: `${generation} of "${name}", saved ${savedAt}` };
}

/** The first release named no version, which leaves the rule's name and the clock to go by. */
function isOutdated({ name, text, savedAt }: RuleSummary, entry: AuditEntry): boolean {
  const isChange =
    entry.summary === `Change the rule "${name}"` &&
    (factOf(entry, 'Text') !== text || factOf(entry, 'Name') !== name);
  return entry.time > savedAt && (isChange || entry.summary === `Remove the rule "${name}"`);
}

/** The entry by which this ring, and not one that it restored, turned a rule of that name off and left it so. */
function turningOff(name: string, entries: AuditEntry[]): AuditEntry | undefined {
  const [on, off] = [`Turn on the rule "${name}"`, `Turn off the rule "${name}"`];
  const last = entries.findLast((it) => !it.restored && [on, off].includes(it.summary.normalize()));
  return last?.summary.normalize() === off ? last : undefined;
}

function wasTakenBack(rule: RuleSummary, entries: AuditEntry[]): boolean {
  const { label, value } = versionFact(rule);
  const isAbout = (entry: AuditEntry | undefined) => !!entry && factOf(entry, label) === value;
  // A quorum lets its approvers sign without the owner, so this ring's own word against it stands.
  if (does(rule, 'requires')) return isAbout(turningOff(rule.name, entries));
  if (does(rule, 'denies')) return false;
  const last = entries.findLast(isAbout);
  if (last) return !last.summary.startsWith('Turn on');
  return rule.generation === undefined && entries.some((entry) => isOutdated(rule, entry));
}

/** A rule is turned off and not removed, since an entry does not always tell it from its namesake. */
export function replay(ring: Ring, entries: AuditEntry[]): void {
  const [rules, acceptances] = [ring.collection(RULES), ring.collection(ACCEPTANCES)];
  for (const rule of rules.list()) {
    if (rule.enabled && wasTakenBack(rule, entries)) rules.update(rule, { enabled: false });
  }
  for (const acceptance of acceptances.list()) {
    const last = entries.findLast(
      (entry) => entry.action === 'policy' && factOf(entry, 'SHA-256') === acceptance.sha256,
    );
    if (!acceptance.withdrawnAt && last?.summary.startsWith('Withdraw'))
      acceptances.update(acceptance, { withdrawnAt: last.time });
  }
}

/** A quorum that this ring turned off stays off, in whatever version and under whatever name it arrives. */
export function beforeRestore(ring: Ring, entries: AuditEntry[]): () => void {
  const rules = ring.collection(RULES);
  const inForce = new Set(rules.list().flatMap(({ enabled, text }) => (enabled ? text : [])));
  const off = rules.list().filter(({ enabled, name }) => !enabled && turningOff(name, entries));
  return () => {
    for (const rule of rules.list()) {
      const wasOff = off.some(({ name }) => name === rule.name || name === rule.keptFrom?.name);
      if (wasOff && rule.enabled && !inForce.has(rule.text) && does(rule, 'requires'))
        rules.update(rule, { enabled: false });
    }
  };
}

export const KINDS = [MERGED_RULES, ACCEPTANCES];
