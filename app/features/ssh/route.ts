// What a connection has proved of where it leads. ssh binds it to each host on the way, with that
// host's signature of the session's identifier: "session-bind" in OpenSSH's PROTOCOL.agent.
import { type KeyObject, randomUUID } from 'node:crypto';
import { equalBytes } from '../../crypto/bytes.ts';
import { sha256Hex } from '../../crypto/digest.ts';
import { loadPublicKey } from '../../crypto/public-keys.ts';
import { LimitExceeded, messageOf, Refused, Unsupported } from '../../errors.ts';
import {
  isSshSignature,
  type OpenSshCertificate,
  readOpenSshCertificate,
} from '../../formats/keyfiles/openssh-certificate.ts';
import { blobOfSpki } from '../../formats/keyfiles/openssh-writer.ts';
import { isCertificateBlob, spkiOfBlob } from '../../formats/keyfiles/openssh.ts';
import { type BindMessage, readBinding } from './format/messages.ts';
import { type Host, lookUpHost } from './hosts.ts';

/** As in OpenSSH. */
const MAX_BINDINGS = 16;
const MOST_KEPT = 64;

export interface Binding extends BindMessage {
  /** Undefined if its key is of a type that cannot be checked here. */
  host: Host | undefined;
}

interface HostKey {
  publicKey: KeyObject;
  /** Encoded afresh, so that no other spelling of a key slips past a rule that denies it. */
  blob: Uint8Array;
  certificate: OpenSshCertificate | undefined;
}

/** People log in to the same few hosts, and loading a key costs more than verifying with it. */
const loaded = new Map<string, HostKey>();

function loadHostKey(sent: Uint8Array): HostKey {
  const name = sha256Hex(sent);
  const known = loaded.get(name);
  if (known) return known;
  const certificate = isCertificateBlob(sent) ? readOpenSshCertificate(sent) : undefined;
  const spki = certificate?.spki ?? spkiOfBlob(sent);
  const key = { publicKey: loadPublicKey(spki), blob: blobOfSpki(spki), certificate };
  if (loaded.size === MOST_KEPT) loaded.clear();
  loaded.set(name, key);
  return key;
}

async function provenHost({ hostKey, sessionId, signature }: BindMessage) {
  try {
    const { publicKey, blob, certificate } = loadHostKey(hostKey);
    if (!isSshSignature(publicKey, sessionId, signature))
      throw new Refused("The host's signature does not match its key.");
    return await lookUpHost(blob, certificate);
  } catch (error) {
    if (error instanceof Unsupported) return undefined;
    throw error;
  }
}

export class Route {
  /** Tells this connection from every other. */
  readonly id = randomUUID();
  readonly #bindings: Binding[] = [];
  /** Set for good by a binding that fails, since that one may have told of forwarding. */
  fault: string | undefined;

  /** The hosts that the agent was forwarded to. Each after the first is only the word of the one before. */
  get hops(): Binding[] {
    return this.#bindings.filter(({ isForwarding }) => isForwarding);
  }

  /** The session that the connection was opened to log in to. */
  get destination(): Binding | undefined {
    return this.#bindings.find(({ isForwarding }) => !isForwarding);
  }

  /** False if the binding proves nothing. Throws if it is forged or out of place. */
  async bind(body: Uint8Array): Promise<boolean> {
    try {
      const message = readBinding(body);
      if (this.destination) throw new Refused('The connection is already bound to a login.');
      if (this.#bindings.length === MAX_BINDINGS)
        throw new LimitExceeded(`A connection can be bound to at most ${MAX_BINDINGS} hosts.`);
      if (this.#bindings.some(({ sessionId }) => equalBytes(sessionId, message.sessionId)))
        throw new Refused('The connection is already bound to that session.');
      const host = await provenHost(message);
      this.#bindings.push({ ...message, host });
      return host !== undefined;
    } catch (error) {
      this.fault = `This connection gave a false proof of its host. ${messageOf(error)}`;
      throw new Refused(this.fault);
    }
  }
}
