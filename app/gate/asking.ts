// Putting one question to a person.
import { randomUUID } from 'node:crypto';
import { Refused, WrongPassphrase } from '../errors.ts';
import type { Signer } from '../keyring/signer.ts';
import { unlessAborted } from '../waiting.ts';
import type { Answer, Approver, Prompt } from './approver.ts';
import { isGrantable } from './grants.ts';
import { proofOf, type Question } from './request.ts';
import { inexcusable, whyContentIsAsked } from './verdict.ts';

/** How long a request waits when its session sets no end. */
const PATIENCE_MS = 10 * 60_000;

async function askOnce(
  approver: Approver,
  question: Question,
  pin: Prompt['pin'],
  withdrawn: AbortSignal,
): Promise<Answer> {
  const { session, ...shown } = question;
  const { explanation } = question;
  const askedAt = Date.now();
  const expiresAt = session?.expiresAt ?? askedAt + PATIENCE_MS;
  const offersSession = session !== undefined && !question.amount && isGrantable(explanation);
  // The approver gets a copy, so that nothing it does can change what is signed.
  const prompt = structuredClone({
    ...shown,
    id: randomUUID(),
    proof: proofOf(question.requester),
    askedAt,
    expiresAt,
    inSession: Boolean(session),
    offersSession,
    offersRule: !whyContentIsAsked(explanation.assurance, inexcusable(explanation)),
    pin,
  });

  const lapse = new AbortController();
  const timer = setTimeout(
    () => lapse.abort(new Refused('The request expired before anyone answered it.')),
    expiresAt - askedAt,
  );
  const signal = AbortSignal.any([withdrawn, lapse.signal]);
  try {
    const answer = await unlessAborted(approver.ask(prompt, signal), signal);
    signal.throwIfAborted();
    return answer.choice === 'session' && !offersSession
      ? { choice: 'once', pin: answer.pin }
      : answer;
  } finally {
    clearTimeout(timer);
  }
}

/** Asks, and gives the signer its PIN if it wants one. A wrong PIN is never retried: the person is asked again. */
export async function askPerson(
  approver: Approver,
  question: Question,
  signer: Signer,
  signal: AbortSignal,
  onWrongPin: (error: WrongPassphrase) => void,
): Promise<Answer> {
  for (let error: string | undefined; ;) {
    const pin = await unlessAborted(signer.pinRequest(), signal);
    const answer = await askOnce(approver, question, pin && { ...pin, error }, signal);
    if (answer.choice === 'deny' || !pin) return answer;
    if (!answer.pin) return { choice: 'deny', reason: `The token "${pin.token}" needs its PIN.` };
    try {
      await unlessAborted(signer.enterPin(answer.pin), signal);
      return answer;
    } catch (failure) {
      if (!(failure instanceof WrongPassphrase)) throw failure;
      onWrongPin(failure);
      error = failure.message;
    }
  }
}
