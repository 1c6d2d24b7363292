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
import type { Batch } from '../../gate/batch.ts';
import type { BatchItem, BatchPart, Requester } from '../../gate/request.ts';
import type { Stored } from '../../keyring/collection.ts';
import { keysOfPairing, type Pairing, pairingNamed } from '../../keyring/pairings.ts';
import { relayOrigin } from '../../relay/client/address.ts';
import { onAbort, unlessAborted } from '../../waiting.ts';
import { findKey } from '../../workspace/lookup.ts';
import type { Workspace } from '../../workspace/workspace.ts';
import { signingIdentity, validityWarning } from '../signing/public.ts';
import type { Link } from './format/link.ts';
import { hear, type Message, tell, VERSION } from './format/messages.ts';
import { type Identity, LIMITS } from './format/plan.ts';
import { type Proven, takePlan } from './intake.ts';
import { judge, type Judged } from './judgement.ts';
import { explainProduct, explainRelease, titleOf } from './presentation.ts';
import { historyOf, recordRelease, type Release, RELEASES } from './records.ts';

/** However long the build says that it will wait. */
const LONGEST_WAIT_MS = 24 * 3_600_000;
/** For a build to plan, and for one to finish once it is approved. */
const PATIENCE_MS = 3_600_000;

export interface Progress {
  id: string;
  pairing: string;
  state: 'planning' | 'checking' | 'waiting' | 'signing' | 'signed' | 'refused' | 'failed';
  /** Such as "Example 4.7.1", once the plan has been proven. */
  title?: string | undefined;
  startedAt: number;
  signed: number;
  signatures: number;
  approvedBy?: string | undefined;
  reason?: string | undefined;
}

export class Receiver {
  readonly progress: Progress;
  /** Resolves when the release is over, however it ended. */
  readonly done: Promise<void>;
  readonly #workspace: Pick<Workspace, 'ring' | 'gate'>;
  readonly #pairing: Pairing;
  readonly #link: Link;
  readonly #requester: Requester;
  readonly #onChange: (progress: Progress) => void;
  readonly #ended = new AbortController();
  #batch: Batch | undefined;
  #record: Stored<Release> | undefined;
  #timer: NodeJS.Timeout | undefined;

  constructor(
    workspace: Workspace,
    pairing: Pairing,
    link: Link,
    onChange: (progress: Progress) => void,
  ) {
    const { ring, gate, locking } = workspace;
    this.#workspace = { ring, gate };
    this.#pairing = pairing;
    this.#link = link;
    this.#onChange = onChange;
    this.#requester = { kind: 'pairing', name: pairing.name, via: relayOrigin(pairing.relay) };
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
    const { ring, gate } = this.#workspace;
    const { id, title, signed, signatures } = this.progress;
    const reason = cause === undefined ? undefined : toFailure(cause).message;
    const isRefusal =
      cause instanceof CountersignError &&
      !(cause instanceof ConnectionFailed || cause instanceof Locked);

    // A batch records its own end, unless it was used up.
    if (reason && (!this.#batch || signed === signatures)) {
      const summary = title ? `Sign ${title}` : 'Sign a release';
      const event = { action: 'release', summary, reason, requester: this.#requester, session: id };
      attempt(() => gate.audit.append({ ...event, decision: isRefusal ? 'denied' : 'failed' }));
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
    const identities = this.#identities();
    const offered = identities.map((it) => ({
      certificate: it.certificate.bytes,
      chain: it.chain.map(({ bytes }) => bytes),
    }));
    await tell(link, { type: 'offer', identities: offered });

    const plan = await hear(link, ['plan', 'done']);
    if (plan.type === 'done') throw gaveUp(plan);
    this.#update({ state: 'checking' });
    const { items, digest } = await takePlan(link, plan, identities, this.#ended.signal);

    // The build says nothing more until it has an answer, unless it gives up.
    let next = this.#listen();
    const { batch, places } = await this.#decide(items, digest, expiresAt, build);
    for (let message = await next; message.type === 'round'; message = await next) {
      next = this.#listen();
      const signatures = await batch.sign(
        message.parts.map((part) => partFor(part, items, places)),
      );
      this.#update({ signed: this.progress.signed + signatures.length });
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
      void tell(this.#link, { type: 'status', text: text.slice(0, 4000) }).catch(() => {});
    return identities;
  }

  async #decide(items: Proven[], digest: Uint8Array, expiresAt: number, build?: string) {
    const { ring, gate } = this.#workspace;
    const { name, createdAt } = this.#pairing;
    const { signal } = this.#ended;
    signal.throwIfAborted();
    const lastRelease = historyOf(ring);
    const products = items.map(({ proof, file, identity }): Judged => {
      const judged = judge(proof, file, identity, lastRelease(proof.product));
      return {
        ...judged,
        warnings: judged.warnings.concat(validityWarning(identity.certificate, new Date()) ?? []),
      };
    });

    // A product with several identifiers is put to the policy under each, and its signatures go with the first.
    const [asked, places] = [[] as BatchItem[], [] as number[]];
    for (const [index, product] of products.entries()) {
      const { certificate, chain } = items[index]?.identity ?? {};
      places.push(asked.length);
      for (const [place, explanation] of explainProduct(product).entries()) {
        const certificates = certificate && chain && [certificate, ...chain];
        asked.push({
          key: product.key,
          identity: product.identity,
          certificates,
          explanation,
          signatures: place === 0 ? product.signatures : 0,
        });
      }
    }
    const obstacle = () =>
      pairingNamed(ring, name)?.createdAt === createdAt
        ? undefined
        : `The pairing "${name}" has been removed.`;
    const session = { id: this.progress.id, expiresAt, signal, obstacle };
    const scope = { id: JSON.stringify([name, createdAt, build]), words: 'the rest of this build' };
    const explanation = { ...explainRelease(products), scope: build ? scope : undefined };
    const batch = (this.#batch = gate.batch({
      use: 'remote-signing',
      requester: this.#requester,
      session,
      signal,
      explanation,
      digest,
      items: asked,
    }));

    clearTimeout(this.#timer);
    const [title, signatures] = [
      titleOf(products),
      asked.reduce((sum, it) => sum + it.signatures, 0),
    ];
    this.#update({ state: 'waiting', title, signatures });
    const { by } = await batch.decide();
    signal.throwIfAborted();
    this.#record = recordRelease(
      ring,
      { release: session.id, label: title, approvedBy: by, pairing: name },
      products,
    );
    this.#allow('to finish');
    this.#update({ state: 'signing', approvedBy: by });
    await tell(this.#link, { type: 'approved', release: session.id, by });
    return { batch, places };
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
      void tell(this.#link, { type: 'refused', reason: reason.slice(0, 4000), mayRetry }).catch(
        () => {},
      );
    await this.#link.close();
  }

  #update(changes: Partial<Progress>): void {
    Object.assign(this.progress, changes);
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
