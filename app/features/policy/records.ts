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
      return [{ ...newer, enabled, pairings: allPairings(ours.pairings, theirs.pairings) }];
    }
    // The other is kept under a name of its own. It stays on only to restrict.
    const name = `${older.name.slice(0, NAME_KEPT)} (${sha256Hex(utf8(older.text)).slice(0, 8)})`;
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

function wasTakenBack(rule: RuleSummary, entries: AuditEntry[]): boolean {
  const { label, value } = versionFact(rule);
  const last = entries.findLast((entry) => factOf(entry, label) === value);
  // A quorum lets its approvers sign without the owner, so this ring's own word against it stands.
  if (does(rule, 'requires')) return !!last?.summary.startsWith('Turn off') && !last.restored;
  if (does(rule, 'denies')) return false;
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

export const KINDS = [MERGED_RULES, ACCEPTANCES];
