// Noise_NK_25519_ChaChaPoly_SHA512 and its 448 twin, with empty payloads (Noise revision 34, section 5).
//
//   <- s
//   ...
//   -> e, es
//   <- e, ee
//
// Only someone who can compute es, and so holds s, can make a second message that opens.
import { hkdfSync, timingSafeEqual } from 'node:crypto';
import { chaCha20Poly1305, NONCE_BYTES, TAG_BYTES } from '../../crypto/aead.ts';
import { concat, utf8 } from '../../crypto/bytes.ts';
import { digest } from '../../crypto/digest.ts';
import { agree, generateKeyPair, type KeyPair } from '../../crypto/private-keys.ts';
import { wrapRawKey } from '../../crypto/raw-keys.ts';
import { Damaged } from '../../errors.ts';

const HASH_BYTES = 64;
const EMPTY = new Uint8Array();

export interface Handshake {
  curve: 'x25519' | 'x448';
  prologue: Uint8Array;
  /** The responder's static public key, raw. */
  staticKey: Uint8Array;
}

class SymmetricState {
  #hash: Uint8Array;
  #chainingKey: Uint8Array;

  constructor({ curve, prologue, staticKey }: Handshake) {
    this.#hash = new Uint8Array(HASH_BYTES);
    this.#hash.set(utf8(`Noise_NK_${curve.slice(1)}_ChaChaPoly_SHA512`));
    this.#chainingKey = this.#hash;
    this.#mixHash(prologue);
    this.#mixHash(staticKey);
  }

  /** Both messages are alike: an ephemeral key, one agreement, and the tag of an empty payload. */
  message(ephemeralKey: Uint8Array, secret: Uint8Array): Uint8Array {
    this.#mixHash(ephemeralKey);
    const derived = Buffer.from(
      hkdfSync('sha512', secret, this.#chainingKey, EMPTY, 2 * HASH_BYTES),
    );
    this.#chainingKey = derived.subarray(0, HASH_BYTES);
    const key = derived.subarray(HASH_BYTES, HASH_BYTES + 32);
    const tag = chaCha20Poly1305.seal(key, new Uint8Array(NONCE_BYTES), EMPTY, this.#hash);
    this.#mixHash(tag);
    return concat(ephemeralKey, tag);
  }

  expect(message: Uint8Array, secret: Uint8Array): void {
    const expected = this.message(message.subarray(0, -TAG_BYTES), secret);
    if (!timingSafeEqual(expected, message)) throw new Damaged('The handshake is not authentic.');
  }

  #mixHash(data: Uint8Array): void {
    this.#hash = digest('sha512', this.#hash, data);
  }
}

const rawKeyOf = ({ staticKey }: Handshake, { spki }: KeyPair) => spki.subarray(-staticKey.length);

const senderOf = ({ curve }: Handshake, message: Uint8Array) =>
  wrapRawKey('spki', curve, message.subarray(0, -TAG_BYTES));

async function begin(handshake: Handshake, ephemeral: KeyPair) {
  const state = new SymmetricState(handshake);
  const es = await agree(ephemeral.pkcs8, wrapRawKey('spki', handshake.curve, handshake.staticKey));
  return { state, message: state.message(rawKeyOf(handshake, ephemeral), es) };
}

/** The first message. The initiator keeps only `ephemeral` until the answer comes. */
export async function initiate(handshake: Handshake, ephemeral: KeyPair): Promise<Uint8Array> {
  return (await begin(handshake, ephemeral)).message;
}

/** The second message. `agreeStatic` does Diffie-Hellman with the static key, which is not ours to see. */
export async function respond(
  handshake: Handshake,
  first: Uint8Array,
  agreeStatic: (peerSpki: Uint8Array) => Promise<Uint8Array>,
): Promise<Uint8Array> {
  const state = new SymmetricState(handshake);
  const initiator = senderOf(handshake, first);
  state.expect(first, await agreeStatic(initiator));
  const ephemeral = await generateKeyPair(handshake.curve);
  return state.message(rawKeyOf(handshake, ephemeral), await agree(ephemeral.pkcs8, initiator));
}

/** Throws Damaged unless `second` comes from the holder of the static key. */
export async function complete(
  handshake: Handshake,
  ephemeral: KeyPair,
  second: Uint8Array,
): Promise<void> {
  const { state } = await begin(handshake, ephemeral);
  state.expect(second, await agree(ephemeral.pkcs8, senderOf(handshake, second)));
}
