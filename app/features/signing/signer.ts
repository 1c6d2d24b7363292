// The signer's side of one session. It holds no key: each request goes to the gate.
import { randomUUID } from 'node:crypto';
import { toBase64 } from '../../crypto/bytes.ts';
import type { KeyType } from '../../crypto/key-types.ts';
import { defaultAlgorithm } from '../../crypto/signatures.ts';
import { attempt, ConnectionFailed, type Failure, Refused, toFailure } from '../../errors.ts';
import * as der from '../../formats/der.ts';
import { counted } from '../../formats/display.ts';
import { oidOfSignature } from '../../formats/x509/algorithms.ts';
import type { Certificate } from '../../formats/x509/certificate.ts';
import { shortName } from '../../formats/x509/names.ts';
import type { Gate } from '../../gate/gate.ts';
import type { Requester, Session } from '../../gate/request.ts';
import { RelayClient } from '../../relay/client/client.ts';
import type { Connect } from '../../relay/client/socket.ts';
import { onAbort } from '../../waiting.ts';
import type { Joining } from './agreement.ts';
import { Channel, expiryOf, Goodbye, WRONG_KEY, WRONG_SECRET } from './channel.ts';
import { explainRemoteRequest } from './explain.ts';

export interface SigningIdentity {
  key: { label: string; spkiSha256: string; type: KeyType };
  certificate: Certificate;
  /** The issuers, nearest first. */
  chain: Certificate[];
}

export interface SignerOptions {
  gate: Gate;
  identity: SigningIdentity;
  /** Who the initiator is, once the handshake has shown that it holds the session's keys. */
  requester: Requester;
  /** Why that requester may no longer ask, if so. */
  obstacle(): string | undefined;
  joining: Joining;
  relay: string;
  connect: Connect;
  /** Ends the session. Its reason is what the owner is told. */
  signal: AbortSignal;
  onChange(): void;
}

export interface SessionStatus {
  id: string;
  state: 'connecting' | 'active' | 'finished' | 'failed';
  requester: Requester;
  identity: string;
  startedAt: number;
  expiresAt?: number | undefined;
  motd?: string | undefined;
  signatures: number;
  failure?: Failure | undefined;
}

export class SignerSession {
  readonly status: SessionStatus;
  /** Settles when the session is over: it rejects unless the initiator finished. */
  readonly done: Promise<void>;
  readonly #options: SignerOptions;
  readonly #ended = new AbortController();
  #channel: Channel | undefined;
  #previous: Uint8Array | undefined;
  #isAnswering = false;

  constructor(options: SignerOptions) {
    this.#options = options;
    const { requester, identity, signal } = options;
    this.status = {
      id: randomUUID(),
      state: 'connecting',
      requester,
      identity: shortName(identity.certificate.subject),
      startedAt: Date.now(),
      signatures: 0,
    };

    const stopListening = onAbort(signal, () => this.#end(signal.reason));
    this.done = this.#run()
      .catch((error) => {
        this.#end(error);
        if (this.status.state === 'failed') throw this.#ended.signal.reason;
      })
      .finally(stopListening);
  }

  get isOver(): boolean {
    return this.#ended.signal.aborted;
  }

  async #run(): Promise<never> {
    const { gate, identity, requester } = this.#options;
    const channel = await this.#join();
    await channel.handshake();

    gate.audit.done('session', 'Join a signing session', {
      requester,
      key: this.#key,
      session: this.status.id,
    });
    this.#update({ state: 'active' });
    const session: Session = {
      id: this.status.id,
      expiresAt: this.status.expiresAt,
      obstacle: this.#options.obstacle,
      signal: AbortSignal.any([channel.signal, this.#ended.signal]),
    };

    for (;;) {
      const message = await channel.receive();
      if (message.type === 'ping') {
        channel.send({ type: 'pong' });
      } else if (message.type === 'request-signing-certificate') {
        const chain = identity.chain.map(({ bytes }) => bytes);
        const certificates = [{ certificate: identity.certificate.bytes, chain }];
        channel.send({ type: 'signing-certificate', payload: { certificates } });
      } else if (message.type === 'sign-request') {
        await this.#answer(message.payload.message, session, channel);
      } else if (message.type !== 'pong') {
        throw new ConnectionFailed(
          `The initiator sent "${message.type}", which only a signer sends.`,
        );
      }
    }
  }

  async #join(): Promise<Channel> {
    const { joining, requester, connect } = this.#options;
    const { sessionId, context, keys } = joining;
    this.#ended.signal.throwIfAborted();
    const relay = await RelayClient.open(this.#options.relay, connect, this.#ended.signal);
    this.#update({ motd: relay.motd });
    try {
      const { ttl } = await relay.call(
        { api: 'join-session', payload: { session_id: sessionId, context: toBase64(context) } },
        'session-joined',
      );
      this.#ended.signal.throwIfAborted();
      const expiresAt = expiryOf(ttl);
      this.#update({ expiresAt });
      const mismatch = requester.kind === 'anonymous' ? WRONG_KEY : WRONG_SECRET;
      return (this.#channel = new Channel({
        relay,
        sessionId,
        side: 'B',
        keys,
        expiresAt,
        mismatch,
      }));
    } catch (error) {
      relay.close();
      throw error;
    }
  }

  async #answer(message: Uint8Array, session: Session, channel: Channel): Promise<void> {
    const { gate, identity, requester } = this.#options;
    const algorithm = defaultAlgorithm(identity.key.type);
    const setting = {
      requester,
      certificate: identity.certificate,
      previous: this.#previous,
      now: new Date(),
    };
    this.#previous = message;

    this.#isAnswering = true;
    const signature = await gate.sign({
      key: identity.key.spkiSha256,
      use: 'remote-signing',
      identity: this.status.identity,
      certificates: [identity.certificate, ...identity.chain],
      requester,
      session,
      signal: session.signal,
      message,
      algorithm,
      explain: (bytes) => explainRemoteRequest(bytes, setting),
    });
    channel.send({
      type: 'signature',
      payload: { message, signature, algorithm_oid: der.oid(oidOfSignature(algorithm)) },
    });
    this.#isAnswering = false;
    this.#update({ signatures: this.status.signatures + 1 });
  }

  /** Synchronous, so that the end is on record before a lock takes the ring away. */
  #end(cause: unknown): void {
    if (this.#ended.signal.aborted) return;
    const { id, state, signatures } = this.status;
    const finished = cause instanceof Goodbye && state === 'active' && !this.#isAnswering;
    const failure = finished ? undefined : toFailure(cause);
    this.#ended.abort(cause);

    // The protocol has no refusal, so a goodbye stands for one. The relay reads it, so it names no rule or key.
    const isRefusal = cause instanceof Refused;
    this.#channel?.close(
      isRefusal ? 'the signer refused the request' : 'the signer ended the session',
    );

    // Until the handshake is through, nobody has proved to be the pairing that was chosen.
    const { requester } = this.#options;
    const proven: Requester =
      state === 'active'
        ? requester
        : { kind: 'anonymous', name: 'Unknown requester', via: requester.via };
    attempt(() =>
      this.#options.gate.audit.append({
        action: 'session',
        decision: finished ? 'done' : isRefusal ? 'denied' : 'failed',
        summary:
          state === 'active'
            ? `End a signing session after ${counted(signatures, 'signature')}`
            : 'Join a signing session',
        reason: failure?.message,
        requester: proven,
        key: this.#key,
        session: id,
      }),
    );
    this.#update({ state: finished ? 'finished' : 'failed', failure });
  }

  get #key() {
    const { label, spkiSha256 } = this.#options.identity.key;
    return { label, spkiSha256 };
  }

  #update(changes: Partial<SessionStatus>): void {
    Object.assign(this.status, changes);
    this.#options.onChange();
  }
}
