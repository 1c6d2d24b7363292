// One CA's or requester's view of the network: a forwarder of its own, and the faces to the outside.
import { setMaxListeners } from 'node:events';
import { PassThrough, Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { consume } from '@ndn/endpoint';
import { Forwarder, type FwFace, FwPacket } from '@ndn/fw';
import { L3Face } from '@ndn/l3face';
import { getPrefix, invoke } from '@ndn/nfdmgmt';
import { Data, digestSigning, Interest, type Name, type Signer } from '@ndn/packet';
import { ConnectionFailed, CountersignError } from '../../../errors.ts';
import { isLoopbackHost } from '../../../formats/hosts.ts';
import { nameText } from '../../../formats/ndn-names.ts';
import { onAbort, unlessAborted } from '../../../waiting.ts';
import type { Address } from './address.ts';
import { LIMITS } from './limits.ts';
import { type Connection, connectTo, listenOn } from './transports.ts';

const RETRANSMISSIONS = 3;
const RECONNECT_MS = { first: 200, most: 5000 };
const STATUS_OK = 200;
/** Every open request may have a reply held back, and other Interests must still get theirs. */
const MAX_ANSWERING = 10 * LIMITS.openRequests;
/** The forwarder matches Data by every prefix of its name, which takes seconds for the longest. */
const MAX_NAME_COMPONENTS = 128;

type Answer = (interest: Interest) => Promise<Data | undefined>;

/** What to do on each connection to a forwarder, and whom to tell when it is lost or back. */
export interface Upkeep {
  prepare?(): Promise<void>;
  onChange?(problem: string | undefined): void;
}

export class Network {
  readonly #forwarder = Forwarder.create();
  readonly #signal: AbortSignal;
  #answer: Answer | undefined;
  #answering = 0;

  /** Everything closes when `signal` aborts. */
  constructor(signal: AbortSignal) {
    this.#signal = signal;
    setMaxListeners(1000, signal);
    onAbort(signal, () => this.#forwarder.close());
  }

  /** Fails if the first connection does. After that it reconnects for as long as it takes. */
  async connect(address: Address, upkeep: Upkeep = {}): Promise<void> {
    void this.#keepConnected(await this.#dial(address, upkeep), address, upkeep);
  }

  listen(address: Address): Promise<string> {
    return listenOn(address, (connection) => this.#attach(connection), this.#signal);
  }

  serve(answer: Answer): void {
    this.#answer = answer;
  }

  async fetch(interest: Interest, retransmissions = RETRANSMISSIONS): Promise<Data> {
    const signal = this.#signal;
    signal.throwIfAborted();
    try {
      return await unlessAborted(
        consume(interest, { fw: this.#forwarder, retx: retransmissions, signal }),
        signal,
      );
    } catch {
      signal.throwIfAborted();
      throw new ConnectionFailed(
        `Nothing answered for ${nameText(interest.name)}. Check the CA's name, and that it is running and can be reached from this address.`,
      );
    }
  }

  /** A forwarder on this computer usually takes a bare digest, so `signer` is used only where that fails. */
  async register(prefix: Name, address: Address, signer: Signer): Promise<void> {
    const isLocal = address.kind === 'unix' || isLoopbackHost(address.host);
    let answer = 'it did not answer';
    for (const candidate of isLocal ? [digestSigning, signer] : [signer]) {
      const command = invoke(
        'rib/register',
        { name: prefix, origin: 0, flags: 0 },
        {
          prefix: getPrefix(isLocal),
          signer: candidate,
          cOpts: { fw: this.#forwarder, retx: 1, signal: this.#signal },
        },
      );
      const response = await unlessAborted(command, this.#signal).catch((error: unknown) => {
        if (error instanceof CountersignError) throw error;
      });
      if (!response) break;
      if (response.statusCode === STATUS_OK) return;
      answer = `it answered ${response.statusCode} ${response.statusText.slice(0, 100)}`;
    }
    throw new ConnectionFailed(
      `The forwarder at ${address.text} did not register ${nameText(prefix)}: ${answer}. Check that it is a forwarder, and that it trusts the CA's certificate.`,
    );
  }

  #attach(connection: Connection): FwFace {
    // The link protocol's keep-alive timer would outlive the face, and hold the process for a minute.
    const link = new L3Face(connection.transport, {}, { keepAlive: false });
    const outgoing = new PassThrough({ objectMode: true });
    void link.tx(outgoing);
    const face = this.#forwarder.addFace({
      attributes: link.attributes,
      rx: this.#screen(link.rx, (reply) => outgoing.writable && outgoing.write(reply)),
      tx: (packets) => Readable.from(packets).pipe(outgoing),
    });
    const stopListening = onAbort(this.#signal, connection.close);
    void connection.closed.then(() => {
      stopListening();
      face.close();
    });
    return face;
  }

  /**
   * Interests from outside are answered here and never reach the forwarder, which would keep each for as
   * long as its sender asks, and throws on the longest lifetimes.
   */
  async *#screen(
    incoming: AsyncIterable<FwPacket>,
    send: (reply: FwPacket) => void,
  ): AsyncIterable<FwPacket> {
    for await (const packet of incoming) {
      const { l3, token } = packet;
      if (l3 instanceof Data && l3.name.length <= MAX_NAME_COMPONENTS) yield packet;
      if (!(l3 instanceof Interest) || !this.#answer || this.#answering >= MAX_ANSWERING) continue;
      this.#answering++;
      void this.#answer(l3)
        .then((data) => data && send(FwPacket.create(data, token)))
        // The requester times out. A failure to sign has already stopped the CA.
        .catch(() => {})
        .finally(() => this.#answering--);
    }
  }

  async #dial(address: Address, { prepare }: Upkeep): Promise<Connection> {
    const connection = await connectTo(address, this.#signal);
    this.#attach(connection).addRoute('/', false);
    try {
      await prepare?.();
      return connection;
    } catch (error) {
      connection.close();
      throw error;
    }
  }

  async #keepConnected(first: Connection, address: Address, upkeep: Upkeep): Promise<void> {
    const signal = this.#signal;
    let connection: Connection | undefined = first;
    let pause = RECONNECT_MS.first;
    let problem = '';

    while (!signal.aborted) {
      if (connection) {
        await connection.closed;
        [connection, pause] = [undefined, RECONNECT_MS.first];
        problem = `The connection to ${address.text} was lost.`;
      }
      if (signal.aborted) return;
      upkeep.onChange?.(problem);
      try {
        await sleep(pause, undefined, { signal });
        connection = await this.#dial(address, upkeep);
        upkeep.onChange?.(undefined);
      } catch (error) {
        if (error instanceof CountersignError) problem = error.message;
        pause = Math.min(2 * pause, RECONNECT_MS.most);
      }
    }
  }
}
