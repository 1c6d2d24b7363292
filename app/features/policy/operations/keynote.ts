// KeyNote on files alone, with no ring.
import * as z from 'zod';
import { InvalidInput, LimitExceeded, messageOf } from '../../../errors.ts';
import { type Assertion, parseAssertions } from '../../../formats/keynote/assertions.ts';
import { describeLicensees, parseCredentials } from '../../../formats/keynote/credentials.ts';
import { principalName, readPrincipal } from '../../../formats/keynote/principals.ts';
import { answerQuery, type Query, scopeFor } from '../../../formats/keynote/query.ts';
import { verifyAssertion } from '../../../formats/keynote/signatures.ts';
import {
  decodePolicyFile,
  describeProblem,
  sourceOfCredentialFile,
  sourceOfText,
  toByteString,
} from '../../../formats/keynote/source.ts';
import { FILE, operation } from '../../../workspace/operation.ts';
import { ATTRIBUTE_PAIRS } from '../attribute-input.ts';

const MAX_FILES = 1000;

const parseCredentialFile = (bytes: Uint8Array) => parseCredentials(sourceOfCredentialFile(bytes));

function readRequester(text: string) {
  try {
    return readPrincipal(toByteString(text));
  } catch (error) {
    throw new InvalidInput(
      `A requester is not a valid principal. ${messageOf(error)}`,
      'requesters',
    );
  }
}

export const queryKeynote = operation(
  {
    policies: z.array(FILE).min(1, 'Choose a policy file.'),
    credentials: z.array(FILE).default([]),
    requesters: z.array(z.string()).min(1, 'Name a requester.'),
    attributes: ATTRIBUTE_PAIRS,
    values: z
      .array(z.string().trim().min(1, 'Name the values, lowest first, with commas between.'))
      .min(1)
      .refine((values) => new Set(values).size === values.length, 'A value is named twice.'),
  },
  async ({ files }, { policies, credentials, requesters, attributes, values }) => {
    if (policies.length + credentials.length > MAX_FILES)
      throw new LimitExceeded(`A query can have at most ${MAX_FILES} files.`);
    const query: Query = { values, attributes, requesters: requesters.map(readRequester) };
    const places = new Map<Assertion, string>();
    const skipped: string[] = [];
    const warnings: string[] = [];

    async function parse(
      file: string,
      read: (bytes: Uint8Array) => ReturnType<typeof parseAssertions>,
    ) {
      const name = files.nameOf(file);
      const { assertions, problems } = read(await files.read(file));
      skipped.push(...problems.map((problem) => `${name}: ${describeProblem(problem)}`));
      if (assertions.length + problems.length === 0) warnings.push(`${name} holds no assertion.`);
      return assertions.map((assertion) => ({
        assertion,
        place: `${name}: Line ${assertion.line}`,
      }));
    }

    for (const file of policies) {
      const found = await parse(file, (bytes) =>
        parseAssertions(sourceOfText(decodePolicyFile(bytes))),
      );
      for (const { assertion, place } of found) places.set(assertion, place);
    }
    for (const file of credentials) {
      for (const { assertion, place } of await parse(file, parseCredentialFile)) {
        const checked = verifyAssertion(assertion, scopeFor(assertion, query));
        if (checked.valid) places.set(checked.assertion, place);
        else skipped.push(`${place}: ${checked.reason}`);
        if (checked.valid && checked.weakHash)
          warnings.push(`${place}: It is signed with ${checked.weakHash}, which is weak.`);
      }
    }

    const { value, weighings, support } = answerQuery([...places.keys()], query);
    for (const { assertion, authorizer, findings } of weighings) {
      const place = places.get(assertion);
      if (!authorizer)
        skipped.push(`${place}: The attributes make one of its principals malformed.`);
      for (const { message } of findings.faults)
        warnings.push(`${place}: A test counts as false. ${message}`);
    }
    const path = support.map(({ assertion, authorizer }) => ({
      place: places.get(assertion) ?? '',
      from: authorizer ? principalName(authorizer) : '',
      to: describeLicensees(assertion.licensees),
    }));
    return { value, path, skipped, warnings };
  },
);

export const verifyKeynoteFile = operation({ file: FILE }, async ({ files }, { file }) => {
  const { assertions, problems } = parseCredentialFile(await files.read(file));
  if (assertions.length + problems.length === 0)
    throw new InvalidInput(`${files.nameOf(file)} holds no KeyNote assertion.`, 'file');

  const checked = assertions.map((assertion) => {
    const { line } = assertion;
    const result = verifyAssertion(assertion);
    if (!result.valid) return { line, valid: false, message: `Line ${line}: ${result.reason}` };
    const { algorithm, weakHash } = result;
    const signer = principalName(result.signer);
    const message = `Line ${line}: A valid ${algorithm} signature by ${signer}.`;
    return { line, valid: true, message, algorithm, signer, weakHash };
  });
  const unread = problems.map((problem) => ({
    line: problem.line,
    valid: false,
    message: describeProblem(problem),
  }));
  const signatures: typeof checked = [...checked, ...unread].sort((a, b) => a.line - b.line);
  return { valid: signatures.every(({ valid }) => valid), signatures };
});
