// What a restore does where the ring and a backup disagree about a rule.
import { utf8 } from '../../crypto/bytes.ts';
import { sha256Hex } from '../../crypto/digest.ts';
import { type AuditEntry, factOf } from '../../gate/audit-entry.ts';
import { parseRule } from '../../gate/policy/rulebook.ts';
import type { RecordKind } from '../../keyring/collection.ts';
import { allPairings, RULES, type RuleSummary } from '../../keyring/policy.ts';
import type { Ring } from '../../keyring/ring.ts';
import { effectsOf } from './advice.ts';

/** Leaves room for the suffix in a name of at most 100 characters. */
const NAME_KEPT = 88;

const does = (rule: RuleSummary, effect: 'denies' | 'grants') =>
  parseRule(rule).assertions.some((assertion) => effectsOf(assertion)[effect]);

const order = ({ generation = 0, savedAt, text }: RuleSummary) =>
  `${String(generation).padStart(16, '0')} ${savedAt} ${text}`;

export const MERGED_RULES: RecordKind<RuleSummary> = {
  ...RULES,
  forbids: (rule) => rule.enabled && does(rule, 'denies') && !does(rule, 'grants'),

  merge(ours, theirs) {
    const [older, newer] = order(theirs) > order(ours) ? [ours, theirs] : [theirs, ours];
    const denies = does(older, 'denies');
    if (older.text === newer.text) {
      const enabled = denies ? older.enabled || newer.enabled : older.enabled && newer.enabled;
      return [{ ...newer, enabled, pairings: allPairings(ours.pairings, theirs.pairings) }];
    }
    // The other is kept under a name of its own. It stays on only to deny.
    const name = `${older.name.slice(0, NAME_KEPT)} (${sha256Hex(utf8(older.text)).slice(0, 8)})`;
    const enabled = denies && older.enabled;
    return [newer, { ...older, name, enabled, pairings: [], generation: undefined }];
  },
};

/**
 * A rule with no generation is from a release that left no record of a removal or a change, apart
 * from the log's. It is turned off and not removed, since this goes by the clock.
 */
export function replayRuleRemovals(ring: Ring, entries: AuditEntry[]): void {
  const rules = ring.collection(RULES);
  for (const rule of rules.list()) {
    if (rule.generation !== undefined || !rule.enabled || does(rule, 'denies')) continue;
    const isOutdated = entries.some(
      (entry) =>
        entry.time > rule.savedAt &&
        (entry.summary === `Remove the rule "${rule.name}"` ||
          (entry.summary === `Change the rule "${rule.name}"` &&
            (factOf(entry, 'Text') !== rule.text || factOf(entry, 'Name') !== rule.name))),
    );
    if (isOutdated) rules.update(rule, { enabled: false });
  }
}
