// Asking the gate for a signature on a Noise certificate.
import { equalBytes } from '../../crypto/bytes.ts';
import { Refused } from '../../errors.ts';
import { DAY_MS, daysBetween } from '../../formats/dates.ts';
import { counted, type Fact, visible } from '../../formats/display.ts';
import type { Gate } from '../../gate/gate.ts';
import { type Explanation, OWNER, type Session } from '../../gate/request.ts';
import { displayName } from './format/certificate.ts';
import { keyHexOf, typeOf } from './format/keys.ts';
import {
  type KeyInfo,
  type Signature,
  type Subject,
  SUBJECT,
  type Terms,
  TERMS,
} from './format/messages.ts';
import { ED25519, type HashName, signedDigest, timeOf } from './format/signature.ts';
import { metaFacts, privateUseCount, subjectFacts } from './format/summary.ts';

/** What the signer knows of the subject's keys. Each set holds raw public keys in hex. */
export interface Evidence {
  /** The subject is one of the signer's own identities. */
  isOwn: boolean;
  proven: Set<string>;
  /** Those whose fingerprints came another way, and matched. */
  compared: Set<string>;
  /** Those that have validly signed this subject themselves. */
  selfSigned: Set<string>;
  /** Those whose private halves are in the signer's ring. */
  held: Set<string>;
}

export interface Vouching {
  subject: Subject;
  terms: Terms;
  hash: HashName;
  signer: { subject: Subject; key: KeyInfo; spkiSha256: string; isNamed: boolean };
  evidence: Evidence;
}

function warningsOn(subject: Subject, terms: Terms, evidence: Evidence): string[] {
  const { isOwn, proven, compared, selfSigned, held } = evidence;
  const texts = [subject.id, subject.name, subject.role].concat(
    subject.meta.flatMap(({ name, value }) => [name, value]),
  );
  // Anyone can list their own key beside a genuine one, unless the genuine one agrees to the list.
  const isEndorsed = [...compared].some((key) => proven.has(key) || selfSigned.has(key));
  const uncompared = subject.keys.filter((key) => !compared.has(keyHexOf(key))).length;
  const [start = 0, end = Infinity] = [timeOf(terms.validFrom), timeOf(terms.validTo)];

  return [
    !isOwn &&
      held.size > 0 &&
      'This certificate names a key of yours, but it is not one of your identities.',
    compared.size > 0 &&
      uncompared > 0 &&
      !isEndorsed &&
      `The fingerprint that you gave leaves ${counted(uncompared, 'key')} unchecked, which someone else could have added. Compare every fingerprint, or ask for proof.`,
    texts.some((text = '') => visible(text) !== text) &&
      'The subject holds hidden characters, shown here as ⟨U+…⟩. Other programs may show a different name.',
    !subject.keys.every(typeOf) && 'The subject has a key of an unknown algorithm.',
    privateUseCount(subject) > 0 &&
      'The subject has private-use fields. Your signature covers them, and their meaning is unknown.',
    end < Date.now() && 'The signature will already have expired.',
    start > Date.now() + DAY_MS && 'The signature will not be valid until its start date.',
  ].filter((warning) => warning !== false);
}

function termsFacts({ terms, hash, signer }: Vouching): Fact[] {
  const { validFrom = '', validTo, nonce, meta } = terms;
  const form = [
    hash,
    nonce ? 'a nonce' : 'no nonce',
    `your name ${signer.isNamed ? 'shown' : 'hidden'}`,
  ];
  return [
    { label: 'Valid from', value: validFrom, style: 'time' },
    validTo
      ? { label: 'Valid until', value: validTo, style: 'time' }
      : { label: 'Valid until', value: 'No end' },
    ...metaFacts('Your meta', meta),
    { label: 'Signature', value: form.join(', ') },
  ];
}

/** Ed25519 is given only a digest, so what is shown is decoded from bytes that hash to it. */
function explain(vouching: Vouching, digest: Uint8Array): Explanation {
  const subject = SUBJECT.decode(SUBJECT.encode(vouching.subject));
  const terms = TERMS.decode(TERMS.encode(vouching.terms));
  if (!equalBytes(signedDigest(vouching.hash, subject, terms), digest))
    throw new Refused('The bytes to be signed are not those of this certificate.');

  const { isOwn, proven, compared, held } = vouching.evidence;
  const isProven = (key: KeyInfo) => (isOwn ? held : proven).has(keyHexOf(key));
  const noteOn = (key: KeyInfo) =>
    (isProven(key) ? (isOwn ? 'yours' : 'proven') : 'not proven') +
    (compared.has(keyHexOf(key)) ? ', fingerprint matches' : '');
  const { keys } = subject;
  const possession = keys.every(isProven) ? 'all' : keys.some(isProven) ? 'some' : 'none';
  const [start = 0, end] = [timeOf(terms.validFrom), timeOf(terms.validTo)];

  return {
    kind: 'noise-certificate',
    title: isOwn ? 'Sign your own Noise certificate' : 'Sign a Noise certificate',
    assurance: privateUseCount(subject) === 0 && keys.every(typeOf) ? 'understood' : 'unknown',
    facts: [...subjectFacts(subject, noteOn), ...termsFacts({ ...vouching, terms })],
    warnings: warningsOn(subject, terms, vouching.evidence),
    notes: [
      ...(possession === 'all'
        ? []
        : ["Anyone can write a certificate that names someone else's key."]),
      'A Noise signature cannot be revoked. It stands until its end date.',
    ],
    attributes: {
      noise_role: subject.role ?? '',
      noise_proven: possession,
      ...(end !== undefined && { validity_days: `${daysBetween(start, end)}` }),
    },
  };
}

/** Has the gate decide. The function that it returns makes the signature block. */
export async function permitVouching(
  gate: Gate,
  vouching: Vouching,
  asking: { signal: AbortSignal; session: Session | undefined },
): Promise<() => Promise<Signature>> {
  const { subject, terms, hash, signer } = vouching;
  const permit = await gate.permit({
    ...asking,
    key: signer.spkiSha256,
    use: 'noise',
    requester: OWNER,
    identity: displayName(signer.subject),
    message: signedDigest(hash, subject, terms),
    algorithm: ED25519,
    explain: (digest) => explain(vouching, digest),
  });
  return async () => ({
    ...(signer.isNamed && { id: signer.subject.id, name: signer.subject.name }),
    signingKey: { algorithm: signer.key.algorithm, key: signer.key.key },
    hash,
    terms,
    signature: await permit.sign(),
  });
}
