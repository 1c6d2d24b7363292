// One program's connection to the agent: each message in turn, and each signature through the gate.
import type { Socket } from 'node:net';
import { setImmediate } from 'node:timers/promises';
import { equalBytes } from '../../crypto/bytes.ts';
import { Cancelled, LimitExceeded, Locked, messageOf, Refused } from '../../errors.ts';
import type { Fact } from '../../formats/display.ts';
import { sshFingerprint } from '../../formats/keyfiles/openssh-certificate.ts';
import type { Explanation, Session } from '../../gate/request.ts';
import type { Workspace } from '../../workspace/workspace.ts';
import { explainRequest, requesterOn } from './explain/index.ts';
import * as messages from './format/messages.ts';
import { algorithmFor, encodeSignature } from './format/signatures.ts';
import { findHandedOver } from './git-program.ts';
import { identitiesOf, type Identity, rememberedIdentities } from './identities.ts';
import { callerOf } from './processes.ts';
import { Route } from './route.ts';
import type { EndTurn, Turns } from './turns.ts';
import { awaitUnlocking } from './unlocking.ts';

export interface AgentEvent {
  event: 'signed' | 'refused';
  /** Absent if the request was refused before it was understood. */
  title?: string | undefined;
  reason?: string | undefined;
}

/** What the connections of one agent share. */
export interface Surroundings {
  workspace: Workspace;
  socket: string;
  turns: Turns;
  /** False if nobody is there to ask, so that answers come from the rules or `--yes`. */
  isAttended: boolean;
  report(event: AgentEvent): void;
}

/** What is known so far of the one request that a connection is answering. */
interface InHand {
  explanation?: Explanation;
  wasAsked?: true;
  turn?: Promise<EndTurn>;
  /** Ends the offer to unlock the ring. */
  offer?: AbortController;
}

const DENIED = 'An earlier request on this connection was denied.';

export class Connection {
  readonly #around: Surroundings;
  readonly #client: Socket;
  readonly #route = new Route();
  readonly #closed = new AbortController();
  readonly #session: Session;
  /** After a refusal ssh goes on to its next key, and each would be one more question. */
  #wasDenied = false;
  #inHand: InHand = {};

  constructor(surroundings: Surroundings, client: Socket) {
    this.#around = surroundings;
    this.#client = client;
    this.#session = {
      id: this.#route.id,
      signal: this.#closed.signal,
      // Where nobody was asked, nobody said no, and a rule may yet pass the next key.
      obstacle: () =>
        this.#route.fault ?? (this.#wasDenied && surroundings.isAttended ? DENIED : undefined),
      beforeAsking: () => this.#beforeAsking(),
    };
    client.on('error', () => {});
    client.on('close', () => this.end(new Cancelled('The program stopped waiting.')));
  }

  end(reason: Error): void {
    this.#closed.abort(reason);
    this.#inHand.offer?.abort(reason);
    this.#client.destroy();
  }

  /** Resolves when the connection has ended, however that was. */
  async serve(): Promise<void> {
    try {
      for await (const frame of messages.framesOf(this.#client)) {
        const answer = await this.#answer(frame);
        // Waiting here keeps a program that never reads from filling our memory.
        await new Promise((written) => this.#client.write(answer, written));
        // Messages that came together would otherwise all be answered before anything else ran.
        await setImmediate();
        if (this.#closed.signal.aborted) return;
      }
    } catch (error) {
      if (error instanceof LimitExceeded)
        this.#around.report({ event: 'refused', reason: error.message });
    }
  }

  async #answer(frame: Uint8Array): Promise<Uint8Array> {
    this.#inHand = {};
    try {
      const message = messages.readMessage(frame);
      if (message.type === 'list') return messages.keysAnswer(this.#identities());
      if (message.type === 'sign') return messages.signatureAnswer(await this.#sign(message));
      const isBound = message.type === 'bind' && (await this.#route.bind(message.body));
      return isBound ? messages.SUCCESS : messages.FAILURE;
    } catch (error) {
      const { title } = this.#inHand.explanation ?? {};
      this.#around.report({ event: 'refused', title, reason: messageOf(error) });
      return messages.FAILURE;
    } finally {
      this.#inHand.offer?.abort();
    }
  }

  #identities(): Identity[] {
    const { workspace } = this.#around;
    return workspace.isUnlocked ? identitiesOf(workspace.ring) : rememberedIdentities(workspace);
  }

  #offered(blob: Uint8Array): Identity {
    const identity = this.#identities().find((it) => equalBytes(it.blob, blob));
    if (identity) return identity;
    throw new Refused(`The agent does not offer the key ${sshFingerprint(blob)}.`);
  }

  async #sign({ blob, data, flags }: messages.SignMessage): Promise<Uint8Array> {
    const { workspace, socket, turns, report } = this.#around;
    const [route, session] = [this.#route, this.#session];
    const hop = route.hops[0] && (route.hops[0].host?.fingerprint ?? 'unproven');
    if (hop) turns.checkNotShutOut(hop);
    let { key } = this.#offered(blob);
    if (!key) {
      await this.#awaitUnlocking();
      key = this.#offered(blob).key;
    }
    if (!key) throw new Locked();
    const chosen = algorithmFor(key.type, flags);

    const inHand = this.#inHand;
    let outcome: Parameters<EndTurn>[0] = 'approved';
    try {
      const signature = await workspace.gate.sign({
        key: key.spkiSha256,
        use: 'ssh',
        requester: requesterOn(route),
        session,
        signal: session.signal,
        message: data,
        algorithm: chosen.algorithm,
        explain: (message) =>
          (inHand.explanation = explainRequest(message, {
            route,
            blob,
            findOriginal: (signed) => findHandedOver(socket, signed),
          })),
      });
      report({ event: 'signed', title: inHand.explanation?.title });
      return encodeSignature(chosen, signature);
    } catch (error) {
      if (inHand.wasAsked) this.#wasDenied = true;
      if (hop) turns.countRefusal(hop);
      outcome = error instanceof Refused || error instanceof Cancelled ? 'unapproved' : 'void';
      throw error;
    } finally {
      // The gate may have refused a request that is still waiting for its turn.
      inHand.turn?.then(
        (endTurn) => endTurn(outcome),
        () => {},
      );
    }
  }

  async #beforeAsking(): Promise<Fact[]> {
    if (this.#wasDenied) throw new Refused(DENIED);
    const { turns, isAttended } = this.#around;
    const inHand = this.#inHand;
    inHand.wasAsked = true;
    if (!isAttended) return [];
    const { kind, scope } = inHand.explanation ?? {};
    const subject = `${kind} ${scope?.id}`.replace(this.#route.id, '');
    await (inHand.turn = turns.take(subject, this.#closed.signal));
    const caller = await callerOf(this.#client);
    inHand.offer?.abort();
    return [caller];
  }

  async #awaitUnlocking(): Promise<void> {
    const obstacle = this.#session.obstacle?.();
    if (obstacle) throw new Refused(obstacle);
    this.#closed.signal.throwIfAborted();
    const { workspace, turns } = this.#around;
    const { signal } = (this.#inHand.offer = new AbortController());
    try {
      await awaitUnlocking(workspace, turns, requesterOn(this.#route), signal);
    } catch (error) {
      this.#wasDenied = true;
      throw error;
    }
  }
}
