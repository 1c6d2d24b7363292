// Writing a credential, and explaining it to whoever is to sign it.
import * as z from 'zod';
import { InvalidInput } from '../../errors.ts';
import { daysBetween } from '../../formats/dates.ts';
import { type Assertion, parseAssertions } from '../../formats/keynote/assertions.ts';
import { expiryOf, termsOf } from '../../formats/keynote/credentials.ts';
import { hasKey } from '../../formats/keynote/principals.ts';
import type { SigningPlan } from '../../formats/keynote/signatures.ts';
import { describeProblem, sourceOfText } from '../../formats/keynote/source.ts';
import { quoteWrapped } from '../../formats/keynote/writing.ts';
import { normaliseText } from '../../formats/text.ts';
import type { Explanation } from '../../gate/request.ts';
import { whyNot } from '../../gate/uses.ts';
import { type Key, spkiOf } from '../../keyring/keys.ts';
import type { Ring } from '../../keyring/ring.ts';
import { findKey } from '../../workspace/lookup.ts';
import { ITEM } from '../../workspace/operation.ts';
import { draftAssertion } from './draft.ts';
import { FORM_INPUT, holderOf, readForm } from './form.ts';
import { KEYNOTE_TEXT } from './rules.ts';

export const WRITING = { signer: ITEM, text: KEYNOTE_TEXT.optional(), form: FORM_INPUT.optional() };
type Writing = z.output<z.ZodObject<typeof WRITING>>;

export function findSigner(ring: Ring, reference: string): Key {
  const key = findKey(ring, reference);
  const obstacle = whyNot(ring, key, 'keynote');
  if (obstacle) throw new InvalidInput(obstacle, 'signer');
  return key;
}

/** A text without an Authorizer gets the signer, at its end so that line numbers stay true. */
export function writeCredential(ring: Ring, key: Key, { text = '', form }: Writing): string {
  const { principal } = holderOf(ring, key.id);
  if (!form) {
    const typed = normaliseText(text);
    if (/^authorizer:/im.test(typed) || typed.trim() === '') return typed;
    const body = typed.replace(/^signature:\s*$/im, '').trimEnd();
    return `${body}\nAuthorizer: ${quoteWrapped(principal)}\n`;
  }
  const answers = readForm(ring, { ...form, effect: 'allow' });
  if (!answers.until) throw new InvalidInput('Say when the credential ends.', 'until');
  return draftAssertion(ring, answers, principal).text;
}

export function onlyAssertion(text: string, key: Key) {
  const { assertions, problems } = parseAssertions(sourceOfText(text));
  const [assertion, another] = assertions;
  if (problems[0]) throw new InvalidInput(describeProblem(problems[0]), 'text');
  if (!assertion || another)
    throw new InvalidInput('Sign exactly one assertion at a time.', 'text');
  const { authorizer } = assertion;
  if (typeof authorizer === 'function' || !hasKey(authorizer, spkiOf(key)))
    throw new InvalidInput(
      `The Authorizer is not the key "${key.label}". Leave that field out, and it is filled in.`,
      'text',
    );
  return { assertion, authorizer };
}

export function explainCredential(
  assertion: Assertion,
  { weakHash }: SigningPlan,
  objection: string | undefined,
): Explanation {
  const expiry = expiryOf(assertion);
  const days = expiry && daysBetween(Date.now(), Date.parse(expiry));
  return {
    kind: 'keynote-credential',
    title: 'Sign a KeyNote credential',
    assurance: 'understood',
    facts: termsOf(assertion),
    warnings: [
      !assertion.licensees && 'It names no Licensees, so it grants to everybody.',
      !expiry && 'Countersign sees no end date in it, so it may count for ever.',
      weakHash && `${weakHash} is a weak hash.`,
      objection,
    ].filter((warning) => typeof warning === 'string'),
    notes: ["It passes on your key's rights wherever a policy trusts that key."],
    attributes: days ? { validity_days: String(days) } : {},
  };
}
