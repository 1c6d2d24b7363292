// Writing a credential, and signing it with a key of the ring.
import * as z from 'zod';
import { equalBytes } from '../../../crypto/bytes.ts';
import { InvalidInput, Refused } from '../../../errors.ts';
import { daysBetween } from '../../../formats/dates.ts';
import { type Assertion, parseAssertions } from '../../../formats/keynote/assertions.ts';
import {
  credentialDocument,
  expiryOf,
  readCredential,
  termsOf,
} from '../../../formats/keynote/credentials.ts';
import { hasKey } from '../../../formats/keynote/principals.ts';
import {
  planSignature,
  SIGNING_ALGORITHMS,
  type SigningPlan,
} from '../../../formats/keynote/signatures.ts';
import { describeProblem, sourceOfText } from '../../../formats/keynote/source.ts';
import { quoteWrapped } from '../../../formats/keynote/writing.ts';
import { normaliseText } from '../../../formats/text.ts';
import { objectionToKey } from '../../../gate/policy/objections.ts';
import { type Explanation, OWNER } from '../../../gate/request.ts';
import { whyNot } from '../../../gate/uses.ts';
import { type Key, spkiOf } from '../../../keyring/keys.ts';
import type { Ring } from '../../../keyring/ring.ts';
import { store } from '../../keys/operations/import.ts';
import { findKey } from '../../../workspace/lookup.ts';
import { FILE, ITEM, LABEL, operation } from '../../../workspace/operation.ts';
import { wordingAdvice } from '../advice.ts';
import { draftAssertion } from '../draft.ts';
import { FORM_INPUT, holderOf, readForm } from '../form.ts';
import { KEYNOTE_TEXT } from './rules.ts';

const WRITING = { signer: ITEM, text: KEYNOTE_TEXT.optional(), form: FORM_INPUT.optional() };
type Writing = z.output<z.ZodObject<typeof WRITING>>;

function findSigner(ring: Ring, reference: string): Key {
  const key = findKey(ring, reference);
  const obstacle = whyNot(ring, key, 'keynote');
  if (obstacle) throw new InvalidInput(obstacle, 'signer');
  return key;
}

/** A text without an Authorizer gets the signer, at its end so that line numbers stay true. */
function writeCredential(ring: Ring, key: Key, { text = '', form }: Writing): string {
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

function onlyAssertion(text: string, key: Key) {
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

function explainCredential(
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

export const previewKeynoteCredential = operation(WRITING, ({ workspace: { ring } }, input) => {
  const text = writeCredential(ring, findSigner(ring, input.signer), input);
  const { assertions, problems } = parseAssertions(sourceOfText(text));
  const warnings = assertions.flatMap((assertion) => [...wordingAdvice(assertion)]);
  return { text: { exact: text }, problems, warnings: [...new Set(warnings)] };
});

export const listKeynoteAlgorithms = operation({}, () => SIGNING_ALGORITHMS);

/** The credential is kept in the ring, where it does not count until it is accepted. */
export const signKeynoteCredential = operation(
  {
    ...WRITING,
    algorithm: z.string().optional(),
    label: LABEL.optional(),
    out: FILE.optional(),
  },
  async ({ workspace, files, signal }, { label, out, ...input }) => {
    const { ring, gate } = workspace;
    const key = findSigner(ring, input.signer);
    const { assertion, authorizer } = onlyAssertion(writeCredential(ring, key, input), key);
    const usual = `sig-${authorizer.certificate ? 'x509' : 'rsa'}-sha256-base64`;
    const name = input.algorithm?.toLowerCase().replace(/:$/, '') || usual;
    if (!SIGNING_ALGORITHMS.includes(name))
      throw new InvalidInput(
        `Countersign does not sign with "${name}". Choose from: ${SIGNING_ALGORITHMS.join(', ')}.`,
        'algorithm',
      );
    if (out) files.checkWritable(out);

    const plan = planSignature(assertion, name);
    const signature = await gate.sign({
      key: key.spkiSha256,
      use: 'keynote',
      requester: OWNER,
      signal,
      message: plan.message,
      algorithm: plan.algorithm,
      explain(message) {
        // The message may be a digest, which says nothing but can be checked against the text.
        if (!equalBytes(message, plan.message))
          throw new Refused('These bytes are not those of the credential.');
        return explainCredential(assertion, plan, objectionToKey(ring, authorizer, new Date()));
      },
    });

    const document = credentialDocument(readCredential(plan.finish(signature)));
    const summary = { ...document.summary, subject: label ?? document.summary.subject };
    const kept = store(
      workspace,
      { keys: [], documents: [{ ...document, summary }] },
      () => `Keep the credential "${summary.subject}"`,
    );
    if (out) await files.write(out, document.bytes);
    const { id = '', label: keptLabel = '' } = kept.documents[0] ?? {};
    return { id, label: keptLabel, sha256: summary.sha256, algorithm: name };
  },
);

export const keynotePrincipal = operation({ item: ITEM }, ({ workspace: { ring } }, { item }) =>
  holderOf(ring, item),
);
