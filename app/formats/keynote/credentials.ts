// Signed assertions as documents for the ring.
import { sha256Hex } from '../../crypto/digest.ts';
import { attempt, Damaged, LimitExceeded } from '../../errors.ts';
import type { Fact } from '../display.ts';
import type { ParsedDocument } from '../documents.ts';
import { type Assertion, fieldText, parseAssertions } from './assertions.ts';
import type { Clause } from './conditions.ts';
import { type Licensees, membersOf } from './licensees.ts';
import { keyFamilyOf, principalName } from './principals.ts';
import { type Verification, verifyAssertion } from './signatures.ts';
import { describeProblem, type Source, sourceOfCredentialFile } from './source.ts';

const MAX_SIGNATURES = 100;
/** DSA is checked in JavaScript, where the largest key takes tens of milliseconds. */
const MAX_DSA_SIGNATURES = 20;

export type Credential = Extract<Verification, { valid: true }>;

export function describeLicensees(licensees: Licensees | undefined, isInner = false): string {
  if (!licensees) return 'anyone';
  if ('member' in licensees)
    return typeof licensees.member === 'function'
      ? 'whoever an attribute names'
      : principalName(licensees.member);
  const { needed, members } = licensees;
  const names = members.map((inner) => describeLicensees(inner, true));
  if (names.length === 0) return 'nobody';
  if (needed > 1 && needed < names.length) return `${needed} of (${names.join(', ')})`;
  const list = names.join(needed === 1 ? ' or ' : ' and ');
  return isInner ? `(${list})` : list;
}

/** The time in a clause's test `now <= "…"`, as the form writes it. */
function endOf({ tests }: Clause, { constants }: Assertion): string | undefined {
  for (const { syntax } of constants.has('now') ? [] : tests) {
    if (syntax.form !== 'chain' || syntax.first.form !== 'name' || syntax.first.text !== 'now')
      continue;
    const [{ operator, operand } = {}] = syntax.steps;
    if (operator !== '<=' || operand?.form !== 'string') continue;
    const time = new Date(operand.text).toJSON();
    if (time?.replace('.000', '') === operand.text) return time;
  }
  return undefined;
}

/** When the last of its clauses lapses, if each plainly does. */
export function expiryOf(assertion: Assertion): string | undefined {
  const ends = (assertion.conditions ?? []).map((clause) => endOf(clause, assertion));
  return ends.includes(undefined) ? undefined : ends.sort().at(-1);
}

/** What an assertion grants, and to whom. */
export function termsOf(assertion: Assertion): Fact[] {
  const [comment, expiry] = [fieldText(assertion, 'Comment'), expiryOf(assertion)];
  const constants = fieldText(assertion, 'Local-Constants');
  const conditions = fieldText(assertion, 'Conditions');
  const isOpen = membersOf(assertion.licensees).some((member) => typeof member === 'function');
  const licensees = isOpen && fieldText(assertion, 'Licensees');
  return [
    { label: 'Granted to', value: describeLicensees(assertion.licensees) },
    ...(licensees ? [{ label: 'Licensees', value: licensees, style: 'code' as const }] : []),
    ...(comment ? [{ label: 'Comment', value: comment, claimed: true }] : []),
    ...(constants ? [{ label: 'Constants', value: constants, style: 'code' as const }] : []),
    conditions === undefined
      ? { label: 'Conditions', value: 'None: it passes on all that its signer may do' }
      : { label: 'Conditions', value: conditions, style: 'code' },
    ...(expiry ? [{ label: 'Valid until', value: expiry, style: 'time' as const }] : []),
  ];
}

function mayBeDsa({ authorizer }: Assertion): boolean {
  if (typeof authorizer === 'function') return true;
  const { spki } = authorizer;
  return attempt(() => spki && keyFamilyOf(spki)) === 'dsa';
}

/** As `parseAssertions`, for a text whose signatures are about to be checked. */
export function parseCredentials(source: Source): ReturnType<typeof parseAssertions> {
  const parsed = parseAssertions(source);
  const signed = parsed.assertions.filter(({ signature }) => signature);
  const tooMany = (limit: number, what: string) =>
    new LimitExceeded(`This has more than ${limit} ${what}, which is the limit. Split the file.`);
  if (signed.length > MAX_SIGNATURES) throw tooMany(MAX_SIGNATURES, 'signed assertions');
  if (signed.filter(mayBeDsa).length > MAX_DSA_SIGNATURES)
    throw tooMany(
      MAX_DSA_SIGNATURES,
      'assertions signed by a DSA key, or by one that an attribute names',
    );
  return parsed;
}

/** Every assertion of a text, each with a valid signature, or an error. */
export function readCredentials(source: Source): [Credential, ...Credential[]] {
  const { assertions, problems } = parseCredentials(source);
  if (problems[0]) throw new Damaged(describeProblem(problems[0]));
  const [first, ...others] = assertions.map((assertion) => {
    const verification = verifyAssertion(assertion);
    if (verification.valid) return verification;
    throw new Damaged(
      `The credential at line ${assertion.line} is not valid. ${verification.reason}`,
    );
  });
  if (!first) throw new Damaged('This holds no KeyNote assertion.');
  return [first, ...others];
}

/** The credential in a document that the ring keeps. */
export const readCredential = (bytes: Uint8Array): Credential =>
  readCredentials(sourceOfCredentialFile(bytes))[0];

export function credentialDocument(credential: Credential): ParsedDocument {
  const { assertion, signer, algorithm, weakHash } = credential;
  // No signature covers blank lines at the end, and they must not make one credential into two.
  const lines = assertion.text.split('\n');
  const end = lines.findLastIndex((line) => /[^ \t]/.test(line)) + 1;
  const bytes = Buffer.from(`${lines.slice(0, end).join('\n')}\n`, 'latin1');
  const issuer = principalName(signer);
  return {
    bytes,
    summary: {
      format: 'keynote',
      sha256: sha256Hex(bytes),
      subject: `Grant to ${describeLicensees(assertion.licensees)}`.slice(0, 200),
      issuer,
      caption: weakHash ? `Credential with a weak hash, ${weakHash}` : 'Credential',
      spkiSha256s: [],
      notAfter: expiryOf(assertion),
      authority: false,
      links: {},
    },
    facts: [
      { label: 'Signed by', value: issuer },
      ...termsOf(assertion),
      { label: 'Signature', value: algorithm, note: weakHash && `${weakHash} is weak` },
    ],
  };
}
