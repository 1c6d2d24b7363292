// What both sides derive from a pairing's secret. docs/release-protocol.md has the schedule.
import {
  createHmac,
  createPrivateKey,
  createPublicKey,
  diffieHellman,
  generateKeyPairSync,
  hkdfSync,
  type KeyObject,
  sign,
  timingSafeEqual,
  verify,
} from 'node:crypto';

const LABEL = 'countersign meeting 1';
const KEY_BYTES = 32;
/** The DER that goes before a raw key (RFC 8410). */
const X25519_SPKI = Buffer.from('302a300506032b656e032100', 'hex');
const ED25519_PKCS8 = Buffer.from('302e020100300506032b657004220420', 'hex');

/** One way of a link, and what its two ways share. */
export interface LinkKeys {
  sending: Uint8Array;
  receiving: Uint8Array;
  binding: Uint8Array;
  /** Where the two sides find each other again. There are several, since a dead connection can hold one. */
  refuges: string[];
}

/** All that a locked ring keeps of a pairing's secret. Nothing else can be derived from it. */
export interface Door {
  id: string;
  knocker: KeyObject;
}

const derive = (material: Uint8Array, purpose: string, salt: Uint8Array = Buffer.alloc(0)) =>
  Buffer.from(hkdfSync('sha256', material, salt, `${LABEL} ${purpose}`, KEY_BYTES));

const asId = (bytes: Buffer) => bytes.toString('hex', 0, 16);

function ephemeral(): { privateKey: KeyObject; share: Buffer } {
  const { privateKey, publicKey } = generateKeyPairSync('x25519');
  const spki = publicKey.export({ format: 'der', type: 'spki' });
  return { privateKey, share: spki.subarray(X25519_SPKI.length) };
}

/** A call and an answer have one form: a public key, and a tag that proves who sent it. */
const joinProof = (share: Buffer, tag: Buffer) => Buffer.concat([share, tag]).toString('base64');

function splitProof(context: string): { share: Buffer; tag: Buffer } | undefined {
  const bytes = Buffer.from(context, 'base64');
  if (bytes.length !== 2 * KEY_BYTES) return undefined;
  return { share: bytes.subarray(0, KEY_BYTES), tag: bytes.subarray(KEY_BYTES) };
}

const knockOf = (nonce: string, caller: string) =>
  Buffer.from(JSON.stringify([`${LABEL} knock`, nonce, caller]));

export function isKnock(door: Door, nonce: string, caller: string, signature: string): boolean {
  const bytes = Buffer.from(signature, 'base64');
  return bytes.length === 64 && verify(null, knockOf(nonce, caller), door.knocker, bytes);
}

export class MeetingKeys {
  /** Where an unlocked signer waits. */
  readonly bell: string;
  readonly doorId: string;
  readonly #secret: Buffer;

  constructor(secret: string) {
    this.#secret = Buffer.from(secret);
    this.bell = asId(derive(this.#secret, 'bell'));
    this.doorId = asId(derive(this.#secret, 'door'));
  }

  /** The public key is read afresh, since one taken from a private key object would keep that alive. */
  door(): Door {
    const key = createPublicKey(this.#knocker()).export({ format: 'der', type: 'spki' });
    return { id: this.doorId, knocker: createPublicKey({ key, format: 'der', type: 'spki' }) };
  }

  knock(nonce: string, caller: string): string {
    return sign(null, knockOf(nonce, caller), this.#knocker()).toString('base64');
  }

  /** The build's half. It waits in `room`, and `accept` gives nothing for an answer that is not the signer's. */
  call(): { context: string; room: string; accept(answer: string): LinkKeys | undefined } {
    const { privateKey, share } = ephemeral();
    return {
      context: joinProof(share, this.#tagOf(share)),
      room: this.#roomOf(share),
      accept: (answer) => {
        const theirs = splitProof(answer);
        const agreed = theirs && this.#agree('build', privateKey, share, theirs.share);
        return agreed && timingSafeEqual(agreed.tag, theirs.tag) ? agreed.keys : undefined;
      },
    };
  }

  /** The signer's half. A call can be replayed, so the build is proven only by its first frame. */
  answer(call: string): { context: string; room: string; keys: LinkKeys } | undefined {
    const theirs = splitProof(call);
    if (!theirs || !timingSafeEqual(theirs.tag, this.#tagOf(theirs.share))) return undefined;
    const { privateKey, share } = ephemeral();
    const agreed = this.#agree('signer', privateKey, share, theirs.share);
    if (!agreed) return undefined;
    const room = this.#roomOf(theirs.share);
    return { context: joinProof(share, agreed.tag), room, keys: agreed.keys };
  }

  #knocker(): KeyObject {
    const key = Buffer.concat([ED25519_PKCS8, derive(this.#secret, 'knock')]);
    return createPrivateKey({ key, format: 'der', type: 'pkcs8' });
  }

  #tagOf(share: Buffer): Buffer {
    return createHmac('sha256', derive(this.#secret, 'call')).update(share).digest();
  }

  #roomOf(share: Buffer): string {
    return asId(derive(this.#secret, 'room', share));
  }

  #agree(side: 'build' | 'signer', privateKey: KeyObject, ours: Buffer, theirs: Buffer) {
    let shared: Buffer;
    try {
      const key = Buffer.concat([X25519_SPKI, theirs]);
      const publicKey = createPublicKey({ key, format: 'der', type: 'spki' });
      shared = diffieHellman({ privateKey, publicKey });
    } catch {
      // A point of small order.
      return undefined;
    }
    const shares = side === 'build' ? [ours, theirs] : [theirs, ours];
    const root = derive(Buffer.concat([shared, ...shares]), 'link', derive(this.#secret, 'mix'));
    const keys: LinkKeys = {
      sending: derive(root, `from ${side}`),
      receiving: derive(root, `from ${side === 'build' ? 'signer' : 'build'}`),
      binding: derive(root, 'binding'),
      refuges: [0, 1, 2].map((index) => asId(derive(root, `refuge ${index}`))),
    };
    return { keys, tag: derive(root, 'answer') };
  }
}
