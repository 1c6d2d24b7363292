// Takes back again what the log says was taken back, where the ring has lost the record of it.
import type { Fact } from '../../formats/display.ts';
import { type AuditEntry, factOf } from '../../gate/audit-entry.ts';
import { ACCEPTANCES, RULES, type RuleSummary } from '../../keyring/policy.ts';
import type { Ring } from '../../keyring/ring.ts';
import { does } from './merge.ts';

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
  const own = entries.filter((entry) => factOf(entry, label) === value);
  if (own.length > 0) return !own.at(-1)?.summary.startsWith('Turn on');
  return rule.generation === undefined && entries.some((entry) => isOutdated(rule, entry));
}

/** A rule is turned off and not removed, since an entry does not always tell it from its namesake. */
export function replayPolicy(ring: Ring, entries: AuditEntry[]): void {
  const [rules, acceptances] = [ring.collection(RULES), ring.collection(ACCEPTANCES)];
  for (const rule of rules.list()) {
    if (rule.enabled && !does(rule, 'denies') && wasTakenBack(rule, entries))
      rules.update(rule, { enabled: false });
  }
  for (const acceptance of acceptances.list()) {
    const last = entries.findLast(
      (entry) => entry.action === 'policy' && factOf(entry, 'SHA-256') === acceptance.sha256,
    );
    if (!acceptance.withdrawnAt && last?.summary.startsWith('Withdraw'))
      acceptances.update(acceptance, { withdrawnAt: last.time });
  }
}
