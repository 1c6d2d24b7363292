// The owner's rules. Every change takes the passphrase and is logged.
import * as z from 'zod';
import { Conflict, InvalidInput, LimitExceeded, NotFound } from '../../../errors.ts';
import { counted, type Fact } from '../../../formats/display.ts';
import { type Assertion, fieldText } from '../../../formats/keynote/assertions.ts';
import { describeLicensees } from '../../../formats/keynote/credentials.ts';
import { decodePolicyFile, describeProblem } from '../../../formats/keynote/source.ts';
import { normaliseText } from '../../../formats/text.ts';
import { parseRule } from '../../../gate/policy/rulebook.ts';
import {
  currentPairings,
  discardDamagedRules,
  type Rule,
  RULES,
  type RuleSummary,
  WEAK_HASHES,
} from '../../../keyring/policy.ts';
import type { Ring } from '../../../keyring/ring.ts';
import { checkKind } from '../../../workspace/guarded-files.ts';
import { type Context, FILE, operation, PASSPHRASE } from '../../../workspace/operation.ts';
import { adviceOnRule, effectsOf } from '../advice.ts';
import { draftAssertion } from '../draft.ts';
import { FORM_INPUT, readForm, storedForm } from '../form.ts';
import { versionFact } from '../replay.ts';

const MAX_RULES = 1000;
const MAX_SENTENCE_LENGTH = 400;
const MAX_RULE_LENGTH = 256 * 1024;

/** Plain, because the audit log and every explanation quote it. */
const NAME = z
  .string()
  .trim()
  .min(1, 'Give the rule a name.')
  .max(100, 'A name can have at most 100 characters.')
  .regex(/^[^\p{C}\p{Zl}\p{Zp}"]*$/u, 'A name cannot hold double quotes or hidden characters.');

export const KEYNOTE_TEXT = z
  .string()
  .max(MAX_RULE_LENGTH, `The text is too long; the limit is ${MAX_RULE_LENGTH / 1024} KiB.`);

/** A rule is written as text or with the form. `replaces` names the rule that it is an edit of. */
export const DRAFT = {
  text: KEYNOTE_TEXT.optional(),
  form: FORM_INPUT.optional(),
  replaces: z.string().optional(),
};

function findRule(ring: Ring, name: string): Rule {
  const rule = ring.collection(RULES).get(name.normalize('NFC'));
  if (!rule)
    throw new NotFound(`There is no rule "${name}". "countersign policy list" shows them.`);
  return rule;
}

export function draftRule(
  ring: Ring,
  name: string,
  draft: z.output<z.ZodObject<typeof DRAFT>>,
): RuleSummary {
  const form = draft.form && readForm(ring, draft.form);
  return {
    name: name.normalize('NFC'),
    text: form ? draftAssertion(ring, form).text : normaliseText(draft.text ?? ''),
    form,
    enabled: true,
    savedAt: new Date().toISOString(),
    pairings: currentPairings(ring),
  };
}

function sentenceFor(assertion: Assertion): string {
  const conditions = fieldText(assertion, 'Conditions') ?? 'everything.';
  const gist = `For ${describeLicensees(assertion.licensees)}: ${conditions}`;
  const sentence = fieldText(assertion, 'Comment') || gist;
  return sentence.length > MAX_SENTENCE_LENGTH
    ? `${sentence.slice(0, MAX_SENTENCE_LENGTH)}…`
    : sentence;
}

export function describeRule(ring: Ring, rule: RuleSummary) {
  const { name, text, enabled, savedAt, pairings } = rule;
  const { assertions, problems } = parseRule(rule);
  const effects = assertions.map(effectsOf);
  return {
    name,
    enabled,
    savedAt,
    allows: effects.some(({ grants }) => grants),
    denies: effects.some(({ denies }) => denies),
    sentence: assertions.map(sentenceFor).join(' '),
    text: { exact: text },
    form: storedForm(rule.form),
    problems,
    warnings: assertions.length > 0 ? adviceOnRule(ring, assertions, pairings) : [],
    /** Whether some pairing is newer than the rule, and so gets nothing from it. */
    isRenewable: currentPairings(ring).some(
      (now) => !pairings.some((then) => then.name === now.name && then.createdAt === now.createdAt),
    ),
  };
}

/** Does `work` once the passphrase is right, and logs what it says that it did. */
export async function changePolicy<Result>(
  { workspace, signal }: Context,
  ringPassphrase: string,
  work: (ring: Ring) => { summary: string; facts?: Fact[]; result: Result },
): Promise<Result> {
  const { ring, gate } = workspace;
  await ring.confirmPassphrase(ringPassphrase);
  signal.throwIfAborted();
  return ring.transaction(() => {
    const { result, ...event } = work(ring);
    const decidedBy = 'You, with the passphrase';
    gate.audit.append({ action: 'policy', decision: 'done', decidedBy, ...event });
    return result;
  });
}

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
