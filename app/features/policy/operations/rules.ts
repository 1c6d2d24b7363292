// The owner's rules. Every change takes the passphrase and is logged.
import * as z from 'zod';
import { Conflict, InvalidInput, LimitExceeded, NotFound } from '../../../errors.ts';
import { counted, type Fact } from '../../../formats/display.ts';
import { decodePolicyFile, describeProblem } from '../../../formats/keynote/source.ts';
import { parseRule } from '../../../gate/policy/rulebook.ts';
import {
  currentPairings,
  discardDamagedRules,
  RULES,
  type RuleSummary,
  WEAK_HASHES,
} from '../../../keyring/policy.ts';
import { checkKind } from '../../../workspace/guarded-files.ts';
import { FILE, operation, PASSPHRASE } from '../../../workspace/operation.ts';
import { versionFact } from '../records.ts';
import { changePolicy, describeRule, DRAFT, draftRule, findRule } from '../rules.ts';

const MAX_RULES = 1000;

/** Plain, because the audit log and every explanation quote it. */
const NAME = z
  .string()
  .trim()
  .min(1, 'Give the rule a name.')
  .max(100, 'A name can have at most 100 characters.')
  .regex(/^[^\p{C}\p{Zl}\p{Zp}"]*$/u, 'A name cannot hold double quotes or hidden characters.');

const textFacts = ({ text }: RuleSummary): Fact[] => [
  { label: 'Text', value: text, style: 'code' },
];

export const listPolicyRules = operation({}, ({ workspace: { ring } }) =>
  ring.snapshot(() => ({
    rules: ring
      .collection(RULES)
      .list()
      .map((rule) => describeRule(ring, rule))
      .sort((a, b) => a.name.localeCompare(b.name)),
    damaged: ring.collection(RULES).damagedCount(),
    weakHashes: ring.settings.get(WEAK_HASHES),
  })),
);

export const showPolicyRule = operation({ name: z.string() }, ({ workspace: { ring } }, { name }) =>
  describeRule(ring, findRule(ring, name)),
);

export const savePolicyRule = operation(
  { name: NAME, ...DRAFT, ringPassphrase: PASSPHRASE },
  (context, { name, ringPassphrase, ...draft }) =>
    changePolicy(context, ringPassphrase, (ring) => {
      const [rules, rule] = [ring.collection(RULES), draftRule(ring, name, draft)];
      const { assertions, problems } = parseRule(rule);
      if (problems[0]) throw new InvalidInput(describeProblem(problems[0]), 'text');
      if (assertions.length === 0) throw new InvalidInput('The rule has no assertion.', 'text');

      const old = draft.replaces === undefined ? undefined : findRule(ring, draft.replaces);
      const isInPlace = old?.name === rule.name;
      if (old && !isInPlace) rules.remove(old);
      if (!isInPlace && rules.get(rule.name))
        throw new Conflict(
          `There is already a rule "${name}". Choose another name, or replace it.`,
        );
      if (!isInPlace && rules.list().length >= MAX_RULES)
        throw new LimitExceeded(`The policy has ${MAX_RULES} rules, which is the limit.`);
      const saved = rules.put({ ...rule, enabled: old?.enabled ?? true });
      return {
        summary: old ? `Change the rule "${old.name}"` : `Add the rule "${rule.name}"`,
        facts: [
          { label: 'Name', value: rule.name },
          ...textFacts(rule),
          ...(old ? [versionFact(old)] : []),
        ],
        result: describeRule(ring, saved),
      };
    }),
);

const NAMED = { name: z.string(), ringPassphrase: PASSPHRASE };

export const switchPolicyRule = operation(
  { ...NAMED, enabled: z.boolean() },
  (context, { name, enabled, ringPassphrase }) =>
    changePolicy(context, ringPassphrase, (ring) => ({
      summary: `Turn ${enabled ? 'on' : 'off'} the rule "${name}"`,
      facts: [versionFact(findRule(ring, name))],
      result: describeRule(ring, ring.collection(RULES).update(findRule(ring, name), { enabled })),
    })),
);

/** Lets a rule grant to the pairings that were made since it was saved. */
export const renewPolicyRule = operation(NAMED, (context, { name, ringPassphrase }) =>
  changePolicy(context, ringPassphrase, (ring) => {
    const pairings = currentPairings(ring);
    return {
      summary: `Renew the rule "${name}" for the present pairings`,
      result: describeRule(ring, ring.collection(RULES).update(findRule(ring, name), { pairings })),
    };
  }),
);

export const removePolicyRule = operation(NAMED, (context, { name, ringPassphrase }) =>
  changePolicy(context, ringPassphrase, (ring) => {
    const rule = findRule(ring, name);
    ring.collection(RULES).remove(rule);
    return {
      summary: `Remove the rule "${name}"`,
      facts: [...textFacts(rule), versionFact(rule)],
      result: { name },
    };
  }),
);

export const repairPolicy = operation({ ringPassphrase: PASSPHRASE }, (context, input) =>
  changePolicy(context, input.ringPassphrase, (ring) => {
    const discarded = discardDamagedRules(ring);
    if (discarded === 0) throw new NotFound('No rule is damaged.');
    return { summary: `Discard ${counted(discarded, 'damaged rule')}`, result: { discarded } };
  }),
);

export const setPolicyWeakHashes = operation(
  { allowed: z.boolean(), ringPassphrase: PASSPHRASE },
  (context, { allowed, ringPassphrase }) =>
    changePolicy(context, ringPassphrase, (ring) => {
      ring.settings.set(WEAK_HASHES, allowed);
      const summary = `${allowed ? 'Count' : 'Ignore'} credentials signed with MD5 or SHA-1`;
      return { summary, result: { weakHashes: allowed } };
    }),
);

const KEYNOTE_FIELD = /\b(keynote-version|authorizer|licensees|conditions)\s*:/i;

export const readPolicyFile = operation({ file: FILE }, async ({ files }, { file }) => {
  const exact = decodePolicyFile(await files.read(file));
  checkKind(files, file, exact, KEYNOTE_FIELD, 'KeyNote assertion');
  return { exact };
});

/** The rules that are on, or the one that is named, as one KeyNote file. */
export const exportPolicy = operation(
  { out: FILE, name: z.string().optional() },
  async ({ workspace: { ring }, files }, { out, name }) => {
    const enabled = () =>
      ring
        .collection(RULES)
        .list()
        .filter((rule) => rule.enabled);
    const rules = name === undefined ? enabled() : [findRule(ring, name)];
    await files.write(out, rules.map(({ text }) => `${text.trimEnd()}\n`).join('\n'));
    return { rules: rules.length };
  },
);
