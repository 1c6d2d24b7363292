// What a restore does where the ring and a backup disagree about a rule.
import { utf8 } from '../../crypto/bytes.ts';
import { sha256Hex } from '../../crypto/digest.ts';
import { parseRule } from '../../gate/policy/rulebook.ts';
import type { RecordKind } from '../../keyring/collection.ts';
import { allPairings, RULES, type RuleSummary } from '../../keyring/policy.ts';
import { effectsOf } from './advice.ts';

/** Leaves room for the suffix in a name of at most 100 characters. */
const NAME_KEPT = 88;

export const does = (rule: RuleSummary, effect: 'denies' | 'grants') =>
  parseRule(rule).assertions.some((assertion) => effectsOf(assertion)[effect]);

const order = ({ generation = 0, savedAt, text }: RuleSummary) =>
  `${String(generation).padStart(16, '0')} ${savedAt} ${text}`;

export const MERGED_RULES: RecordKind<RuleSummary> = {
  ...RULES,
  forbids: (rule) => rule.enabled && does(rule, 'denies') && !does(rule, 'grants'),
  // Whoever edited the rule may not have known that it was turned off.
  supersede: (newer, older) => ({
    ...newer,
    enabled: newer.enabled && (older.enabled || does(newer, 'denies')),
  }),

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
