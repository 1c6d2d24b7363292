// Proof that whoever holds a certificate's keys stands behind its subject.
import { randomBytes } from 'node:crypto';
import { concat, utf8 } from '../../crypto/bytes.ts';
import { generateKeyPair, keyPairFromPkcs8 } from '../../crypto/private-keys.ts';
import { Damaged, Unsupported } from '../../errors.ts';
import { POSSESSION_CONTEXT } from '../../formats/noise-detection.ts';
import type { Gate } from '../../gate/gate.ts';
import { type Explanation, OWNER } from '../../gate/request.ts';
import { displayName } from './format/certificate.ts';
import { isSigningKey, spkiSha256Of, typeOf } from './format/keys.ts';
import { type KeyInfo, type Subject, SUBJECT } from './format/messages.ts';
import { type Challenge, NONCE_BYTES, type Response } from './format/possession.ts';
import { ED25519, isSignedWith } from './format/signature.ts';
import { subjectFacts } from './format/summary.ts';
import { complete, type Handshake, initiate, respond } from './handshake.ts';

const CONTEXT = utf8(POSSESSION_CONTEXT);
const NOTHING = new Uint8Array();
const STEP = { kind: 'noise-proof', title: 'Prove that you hold a Noise key' };

/**
 * The prologue of each handshake, and what each signing key signs. A certificate's signature is over
 * a digest of 32 or 64 bytes and this is always longer, so neither can stand for the other.
 */
function statementOf({ nonce, subject }: Omit<Challenge, 'parts'>): Uint8Array {
  return concat(CONTEXT, nonce, SUBJECT.encode(subject));
}

function handshakeFor(info: KeyInfo, prologue: Uint8Array): Handshake | undefined {
  const curve = typeOf(info);
  return curve && curve !== 'ed25519' && info.key
    ? { curve, prologue, staticKey: info.key }
    : undefined;
}

/** `secrets` has the ephemeral key of each handshake, as PKCS#8, in the places of `parts`. */
export async function makeChallenge(
  subject: Subject,
): Promise<{ challenge: Challenge; secrets: Uint8Array[] }> {
  if (!subject.keys.some(typeOf))
    throw new Unsupported('This certificate has no 25519, 448 or Ed25519 key to prove.');
  const challenge: Challenge = { nonce: randomBytes(NONCE_BYTES), subject, parts: [] };
  const secrets: Uint8Array[] = [];
  for (const key of subject.keys) {
    const handshake = handshakeFor(key, statementOf(challenge));
    const ephemeral = handshake && (await generateKeyPair(handshake.curve));
    challenge.parts.push(handshake && ephemeral ? await initiate(handshake, ephemeral) : NOTHING);
    secrets.push(ephemeral?.pkcs8 ?? NOTHING);
  }
  return { challenge, secrets };
}

function explain(statement: Uint8Array): Explanation {
  return {
    ...STEP,
    assurance: 'understood',
    facts: subjectFacts(SUBJECT.decode(statement.subarray(CONTEXT.length + NONCE_BYTES))),
    warnings: [],
    notes: [
      'This shows whoever made the challenge that these keys and names are yours. It cannot be used as a signature on a certificate.',
    ],
    attributes: {},
  };
}

/** Answers for each key that `holds` accepts. The caller has made sure that the subject is the owner's. */
export async function answerChallenge(
  gate: Gate,
  challenge: Challenge,
  holds: (spkiSha256: string) => boolean,
  signal: AbortSignal,
): Promise<Response> {
  const { nonce, subject } = challenge;
  const message = statementOf(challenge);
  const parts: Uint8Array[] = subject.keys.map(() => NOTHING);

  // Signatures are asked about and agreements are not, so a denial comes before any key is used.
  const signingFirst = [...subject.keys.entries()].sort(
    ([, a], [, b]) => Number(isSigningKey(b)) - Number(isSigningKey(a)),
  );
  for (const [index, info] of signingFirst) {
    const key = spkiSha256Of(info);
    if (!key || !holds(key)) continue;
    const request = { key, use: 'noise', identity: displayName(subject), signal } as const;
    const handshake = handshakeFor(info, message);
    parts[index] = await (handshake
      ? respond(handshake, challenge.parts[index] ?? NOTHING, (peer) =>
          gate.agree({ ...request, ...STEP }, peer),
        ).catch(blame('This challenge was altered on its way. Ask for a new one.'))
      : gate.sign({ ...request, requester: OWNER, message, algorithm: ED25519, explain }));
  }
  return { nonce, parts };
}

function blame(message: string): (error: unknown) => never {
  return (error) => {
    throw error instanceof Damaged ? new Damaged(message, { cause: error }) : error;
  };
}

/** The places of the keys that `response` proves. A key may go unanswered, but one wrong answer spoils all. */
export async function checkResponse(
  subject: Subject,
  secrets: Uint8Array[],
  { nonce, parts }: Response,
): Promise<number[]> {
  if (parts.length !== subject.keys.length)
    throw new Damaged('This Noise proof is damaged or cut short.');
  const statement = statementOf({ nonce, subject });
  const proven: number[] = [];
  for (const [index, key] of subject.keys.entries()) {
    const part = parts[index];
    if (!part?.length) continue;
    const failure = `The proof for the ${key.algorithm} key is wrong: it was altered, or its sender does not hold that key.`;
    const handshake = handshakeFor(key, statement);
    if (handshake) {
      const ephemeral = await keyPairFromPkcs8(secrets[index] ?? NOTHING);
      await complete(handshake, ephemeral, part).catch(blame(failure));
    } else if (!isSignedWith(key, statement, part)) {
      throw new Damaged(failure);
    }
    proven.push(index);
  }
  if (proven.length === 0) throw new Damaged('This Noise proof answers for none of the keys.');
  return proven;
}
