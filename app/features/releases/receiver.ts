// The signer's side of one release. It holds no key: the plan goes to the gate, and so does each round.
import { randomBytes } from 'node:crypto';
import { toHex } from '../../crypto/bytes.ts';
import { defaultAlgorithm } from '../../crypto/signatures.ts';
import {
  attempt,
  ConnectionFailed,
  CountersignError,
  Locked,
  messageOf,
  Refused,
  toFailure,
} from '../../errors.ts';
import { disguiseOf, DISGUISES } from '../../formats/disguises.ts';
import { counted } from '../../formats/display.ts';
import type { BatchPart, Requester } from '../../gate/request.ts';
import type { Stored } from '../../keyring/collection.ts';
import { keysOfPairing, type Pairing } from '../../keyring/pairings.ts';
import { relayOrigin } from '../../relay/client/address.ts';
import { onAbort, unlessAborted } from '../../waiting.ts';
import { findKey } from '../../workspace/lookup.ts';
import type { Workspace } from '../../workspace/workspace.ts';
import { signingIdentity } from '../signing/public.ts';
import { mayRequireApprovers, Transcript } from './approvers/transcript.ts';
import { fitted } from './format/codec.ts';
import { type Link, LinkLost } from './format/link.ts';
import { hear, type Message, tell, VERSION } from './format/messages.ts';
import { type Identity, LIMITS } from './format/plan.ts';
import { type Proven, takePlan } from './intake.ts';
import { Admission } from './jobs/admission.ts';
import { allJobFacts } from './jobs/facts.ts';
import { type Progress, sentenceOfTally, type Tally } from './progress.ts';
import { type Release, RELEASES } from './records.ts';
import { LONGEST_WAIT_MS, type Proposal, type Submission, submit } from './submission.ts';

/** For a build to plan, and for one to finish once it is approved. */
const PATIENCE_MS = 3_600_000;

export class Receiver {
  readonly progress: Progress;
  /** Resolves when the release is over, however it ended. */
  readonly done: Promise<void>;
  readonly #workspace: Workspace;
  readonly #pairing: Pairing;
  readonly #link: Link;
  readonly #requester: Requester;
  readonly #admission: Admission;
  readonly #onChange: (progress: Progress) => void;
  readonly #ended = new AbortController();
  readonly #transcript: Transcript | undefined;
  #submission: Submission | undefined;
  #record: Stored<Release> | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(
    workspace: Workspace,
    pairing: Pairing,
    link: Link,
    onChange: (progress: Progress) => void,
  ) {
    const { ring, locking } = workspace;
    this.#workspace = workspace;
    if (mayRequireApprovers(ring)) this.#transcript = new Transcript();
    this.#pairing = pairing;
    this.#link = link;
    this.#onChange = onChange;
    this.#requester = { kind: 'pairing', name: pairing.name, via: relayOrigin(pairing.relay) };
    this.#admission = new Admission(workspace, pairing, this.#ended.signal);
    const id = toHex(randomBytes(8));
    this.progress = {
      id,
      pairing: pairing.name,
      state: 'planning',
      startedAt: Date.now(),
      signed: 0,
      signatures: 0,
    };

    const stopListening = onAbort(locking, () => this.end(locking.reason));
    this.done = unlessAborted(this.#run(), this.#ended.signal)
      .catch((error: unknown) => this.end(error))
      .then(() => this.#hangUp())
      .finally(stopListening);
  }

  get isOver(): boolean {
    return this.#ended.signal.aborted;
  }

  /** Synchronous, so that the end is on record before a lock takes the ring away. No `cause` means success. */
  end(cause?: unknown): void {
    if (this.isOver) return;
    clearTimeout(this.#timer);
    this.#transcript?.discard();
    const { ring, gate } = this.#workspace;
    const { id, title, signed, signatures } = this.progress;
    const isRefusal =
      cause instanceof CountersignError &&
      !(cause instanceof ConnectionFailed || cause instanceof Locked);
    const given =
      isRefusal && signed > 0
        ? ` The build had already been given ${signed} of ${counted(signatures, 'signature')}.`
        : '';
    const reason = cause === undefined ? undefined : toFailure(cause).message + given;

    const mayCallAgain = cause instanceof Locked || cause instanceof LinkLost;
    if (!mayCallAgain) attempt(() => this.#admission.useUpToken());

    // A batch records its own end, unless it was used up.
    if (reason && (!this.#submission || signed === signatures)) {
      const summary = title ? `Sign ${title}` : 'Sign a release';
      const event = { action: 'release', summary, reason, requester: this.#requester, session: id };
      const { job } = this.#admission;
      const facts = job && allJobFacts(job);
      attempt(() =>
        gate.audit.append({ ...event, facts, decision: isRefusal ? 'denied' : 'failed' }),
      );
    }
    this.#ended.abort(cause ?? new Refused('The release is over.'));
    const record = this.#record;
    if (record)
      attempt(() =>
        ring
          .collection(RELEASES)
          .update(record, { state: reason ? 'failed' : 'signed', failure: reason }),
      );
    this.#update({ state: reason ? (isRefusal ? 'refused' : 'failed') : 'signed', reason });
  }

  async #run(): Promise<void> {
    const link = this.#link;
    this.#allow('to send its plan');
    const { version, waitMs, build } = await hear(link, ['hello']);
    if (version !== VERSION)
      throw new Refused(
        `The build speaks version ${version} of the release protocol, and the signer ${VERSION}. Update the older.`,
      );
    const expiresAt = Date.now() + Math.min(waitMs, LONGEST_WAIT_MS);
    const job = await this.#admission.admit(link, (refusal) => this.end(refusal));
    const identities = this.#identities();
    const offered = identities.map((it) => ({
      certificate: it.certificate.bytes,
      chain: it.chain.map(({ bytes }) => bytes),
    }));
    await tell(link, { type: 'offer', identities: offered });

    const plan = await hear(link, ['plan', 'done']);
    if (plan.type === 'done') throw gaveUp(plan);
    this.#update({ state: 'checking' });
    const { items, digest } = await takePlan(
      this.#transcript?.tap(link) ?? link,
      plan,
      identities,
      this.#ended.signal,
    );
    const source = { identities: offered, binding: link.binding, transcript: this.#transcript };

    // The build says nothing more until it has an answer, unless it gives up.
    let next = this.#listen();
    const { batch, places } = await this.#decide({ items, digest, expiresAt, build, job, source });
    for (let message = await next; message.type === 'round'; message = await next) {
      next = this.#listen();
      const signatures = await batch.sign(
        message.parts.map((part) => partFor(part, items, places)),
      );
      this.#update({ signed: this.progress.signed + signatures.length });
      // A build that has all it asked for gains no second release by dropping the link.
      if (this.progress.signed === this.progress.signatures) this.#admission.useUpToken();
      await tell(link, { type: 'signatures', signatures });
    }
    const { signed, signatures } = this.progress;
    if (signed < signatures)
      throw new ConnectionFailed(
        `The build ended after ${signed} of ${counted(signatures, 'signature')}.`,
      );
    this.end();
  }

  /** A build that gives up or goes away ends the release at once, whatever is being waited for. */
  #listen(): Promise<Message<'round' | 'done'>> {
    const next = hear(this.#link, ['round', 'done'], LIMITS.evidenceBytes).then((message) => {
      if (message.type === 'done' && message.failure !== undefined) throw gaveUp(message);
      if (!this.#record)
        throw new Refused('The build asked for a signature before its plan was approved.');
      return message;
    });
    next.catch((error: unknown) => this.end(error));
    return next;
  }

  /** The keys that cannot be used are left out. If that is all of them, the build is told why. */
  #identities(): Identity[] {
    const { ring } = this.#workspace;
    const faults: string[] = [];
    const identities = keysOfPairing(this.#pairing).flatMap((name) => {
      try {
        const { key, certificate, chain } = signingIdentity(ring, findKey(ring, name));
        return { key: name, certificate, chain, algorithm: defaultAlgorithm(key.type) };
      } catch (error) {
        if (!(error instanceof CountersignError)) throw error;
        faults.push(error.message);
        return [];
      }
    });
    if (identities.length === 0) throw new Refused(faults.join(' '));
    for (const text of faults)
      void tell(this.#link, { type: 'status', text: fitted(text) }).catch(() => {});
    return identities;
  }

  async #decide(
    plan: Pick<Proposal, 'items' | 'digest' | 'expiresAt' | 'build' | 'job' | 'source'>,
  ) {
    const { signal } = this.#ended;
    signal.throwIfAborted();
    const { id } = this.progress;
    const { batch, places, title, signatures, decide } = (this.#submission = submit(
      this.#workspace,
      {
        ...plan,
        ...{ id, pairing: this.#pairing, requester: this.#requester, signal },
        obstacle: () => this.#admission.obstacle(),
        onTally: (tally) => this.#showTally(tally),
        refuse: (error) => this.end(error),
      },
    ));
    clearTimeout(this.#timer);
    this.#update({ state: 'waiting', title, signatures });
    const { approvedBy } = (this.#record = await decide());
    this.#allow('to finish');
    this.#update({ state: 'signing', approvedBy });
    await tell(this.#link, { type: 'approved', release: id, by: approvedBy });
    return { batch, places };
  }

  #showTally(tally: Tally | undefined): void {
    this.#update({ tally });
    const text = tally && fitted(sentenceOfTally(tally));
    if (text) void tell(this.#link, { type: 'status', text }).catch(() => {});
  }

  #allow(what: string): void {
    const lapse = () => this.end(new ConnectionFailed(`The build took over an hour ${what}.`));
    this.#timer = setTimeout(lapse, PATIENCE_MS).unref();
  }

  async #hangUp(): Promise<void> {
    const { reason } = this.progress;
    const mayRetry = this.#ended.signal.reason instanceof Locked;
    // Not awaited: a build that has stopped reading would never make room.
    if (reason)
      void tell(this.#link, { type: 'refused', reason: fitted(reason), mayRetry }).catch(() => {});
    await this.#link.close();
  }

  #update(changes: Partial<Progress>): void {
    Object.assign(this.progress, changes);
    this.#submission?.report(this.progress);
    this.#onChange(this.progress);
  }
}

const gaveUp = ({ failure }: Message<'done'>) =>
  new ConnectionFailed(`The build gave up${failure ? `, and said: ${failure}` : '.'}`);

function partFor(
  { item, ...part }: Message<'round'>['parts'][number],
  items: Proven[],
  places: number[],
): BatchPart {
  const [proven, place] = [items[item], places[item]];
  if (!proven || place === undefined)
    throw new Refused('A signature was asked for an input that is not in the plan.');
  return {
    item: place,
    message: part.message,
    algorithm: proven.identity.algorithm,
    admit(message) {
      try {
        return proven.proof.admit({ ...part, message }, new Date());
      } catch (error) {
        const disguise = disguiseOf(message);
        throw new Refused(
          disguise
            ? `The build asked for a signature on ${DISGUISES[disguise]}, in the guise of "${proven.file}".`
            : messageOf(error),
        );
      }
    },
  };
}
