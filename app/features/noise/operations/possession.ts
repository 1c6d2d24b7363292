// Asking for, giving and checking proof of possession.
import * as z from 'zod';
import { toBase64, toHex, utf8 } from '../../../crypto/bytes.ts';
import { NotFound, Refused } from '../../../errors.ts';
import { DAY_MS } from '../../../formats/dates.ts';
import { parseJson } from '../../../formats/json.ts';
import type { Stored } from '../../../keyring/collection.ts';
import type { Ring } from '../../../keyring/ring.ts';
import { FILE, operation } from '../../../workspace/operation.ts';
import { holdsKey, isOwnSubject, load, SOURCE } from '../certificates.ts';
import { displayName, subjectSha256Of } from '../format/certificate.ts';
import { fingerprintOf } from '../format/keys.ts';
import { type Subject, SUBJECT } from '../format/messages.ts';
import {
  readChallenge,
  readResponse,
  writeChallenge,
  writeResponse,
} from '../format/possession.ts';
import { answerChallenge, checkResponse, makeChallenge } from '../possession.ts';
import { type ChallengeRecord, hasExpired, NOISE_CHALLENGES } from '../records.ts';

const LIFETIME_DAYS = 14;

const BASE64 = z.string().transform((text) => Buffer.from(text, 'base64'));
const KEPT = z.object({ subject: BASE64, secrets: z.array(BASE64) });

function describeKeys({ keys }: Subject, isProven: (index: number) => boolean) {
  return keys.map((key, index) => ({
    algorithm: key.algorithm,
    fingerprint: fingerprintOf(key),
    proven: isProven(index),
  }));
}

export const challengeNoiseSubject = operation(
  { source: SOURCE, out: FILE.optional() },
  async (context, { source, out }) => {
    const { workspace, files } = context;
    if (out) files.checkWritable(out);
    const [{ subject }] = (await load(context, source)).chain;
    const { challenge, secrets } = await makeChallenge(subject);
    const kept = { subject: toBase64(SUBJECT.encode(subject)), secrets: secrets.map(toBase64) };
    const record: ChallengeRecord = {
      nonce: toHex(challenge.nonce),
      label: displayName(subject),
      subjectSha256: subjectSha256Of(subject),
      expiresAt: new Date(Date.now() + LIFETIME_DAYS * DAY_MS).toISOString(),
      state: 'waiting',
      proven: [],
    };

    const challenges = workspace.ring.collection(NOISE_CHALLENGES);
    workspace.ring.transaction(() => {
      for (const old of challenges.list().filter(hasExpired)) challenges.remove(old);
      challenges.put(record, utf8(JSON.stringify(kept)));
    });
    const text = writeChallenge(challenge);
    if (out) await files.write(out, text);
    return { label: record.label, expiresAt: record.expiresAt, text };
  },
);

export const proveNoisePossession = operation(
  { file: FILE, out: FILE.optional() },
  async ({ workspace: { ring, gate }, files, signal }, { file, out }) => {
    if (out) files.checkWritable(out);
    const challenge = readChallenge(await files.read(file));
    const { subject } = challenge;
    // Otherwise someone could put their name on the owner's keys, and pass their own challenge on.
    if (!isOwnSubject(ring, subjectSha256Of(subject))) {
      throw new Refused(
        `This challenge is for "${displayName(subject)}", and matches none of your Noise identities in every detail. Send the signer your certificate again.`,
      );
    }
    const response = await answerChallenge(gate, challenge, (key) => holdsKey(ring, key), signal);
    const keys = describeKeys(subject, (index) => Boolean(response.parts[index]?.length));
    if (!keys.some(({ proven }) => proven))
      throw new NotFound(`The key ring no longer has the keys of "${displayName(subject)}".`);
    const text = writeResponse(response);
    if (out) await files.write(out, text);
    return { label: displayName(subject), keys, text };
  },
);

function waitingChallenge(ring: Ring, nonce: Uint8Array): Stored<ChallengeRecord> {
  const record = ring.collection(NOISE_CHALLENGES).get(toHex(nonce));
  if (!record || hasExpired(record)) {
    throw new NotFound(
      `This proof answers no challenge that this key ring made in the last ${LIFETIME_DAYS} days. Send a new challenge.`,
    );
  }
  if (record.state === 'answered')
    throw new Refused('This proof has already been accepted. You can sign the certificate now.');
  if (record.state === 'used')
    throw new Refused('This proof has already been used. Send a new challenge.');
  return record;
}

/** With `source`, a proof for any other subject is refused and stays unspent. */
export const checkNoiseProof = operation(
  { file: FILE, source: SOURCE.optional() },
  async (context, { file, source }) => {
    const { ring, gate } = context.workspace;
    const response = readResponse(await context.files.read(file));
    const expected = source && (await load(context, source)).chain[0].subject;
    const record = waitingChallenge(ring, response.nonce);
    if (expected && subjectSha256Of(expected) !== record.subjectSha256)
      throw new Refused(`This proof is for another certificate, that of "${record.label}".`);

    const challenges = ring.collection(NOISE_CHALLENGES);
    const kept = parseJson(challenges.text(record), KEPT, 'challenge');
    const subject = SUBJECT.decode(kept.subject);
    const proven = await checkResponse(subject, kept.secrets, response);
    const keys = describeKeys(subject, (index) => proven.includes(index));

    ring.transaction(() => {
      const current = waitingChallenge(ring, response.nonce);
      challenges.put({ ...current, state: 'answered', proven }, new Uint8Array());
      gate.audit.done(
        'noise',
        `Accept proof that "${record.label}" holds ${proven.length} of ${keys.length} Noise keys`,
      );
    });
    return { label: record.label, keys };
  },
);
