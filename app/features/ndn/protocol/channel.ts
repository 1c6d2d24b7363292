// The encrypted channel of the CHALLENGE step: sections 2.3.4, 2.3.5 and 2.4.2.
import { createECDH, type ECDH, hkdfSync, randomBytes } from 'node:crypto';
import { Encoder } from '@ndn/tlv';
import { aesGcm, NONCE_BYTES, TAG_BYTES } from '../../../crypto/aead.ts';
import { concat, equalBytes, toHex } from '../../../crypto/bytes.ts';
import { ConnectionFailed, parsing } from '../../../errors.ts';
import type { Dialect } from '../format/ca-settings.ts';
import { messageFields, TYPE } from '../format/messages.ts';

const RANDOM_BYTES = 8;

export interface Sealed {
  iv: Uint8Array;
  /** With its tag at the end. */
  ciphertext: Uint8Array;
}

export function readSealed(bytes: Uint8Array): Sealed {
  const fields = messageFields(bytes, 'encrypted message');
  return {
    iv: fields.bytes(TYPE.iv, NONCE_BYTES),
    ciphertext: concat(fields.bytes(TYPE.ciphertext), fields.bytes(TYPE.tag, TAG_BYTES)),
  };
}

export function newEcdh(): ECDH {
  const ecdh = createECDH('prime256v1');
  ecdh.generateKeys();
  return ecdh;
}

export class Channel {
  readonly #key: Uint8Array;
  readonly #requestId: Uint8Array;
  readonly #blockBytes: number;
  readonly #random = randomBytes(RANDOM_BYTES);
  readonly #received = new Set<string>();
  #peerRandom: Uint8Array | undefined;
  #counter = 0;

  constructor(
    ours: ECDH,
    { ecdhKey, salt, requestId }: { ecdhKey: Uint8Array; salt: Uint8Array; requestId: Uint8Array },
    role: 'requester' | 'ca',
    dialect: Dialect,
  ) {
    const secret = parsing('ECDH key', () => ours.computeSecret(ecdhKey));
    this.#key = new Uint8Array(hkdfSync('sha256', secret, salt, requestId, 16));
    this.#requestId = requestId;
    // The specification takes an AES block for 8 bytes; deployed peers count the true 16.
    this.#blockBytes = dialect === 'deployed' ? 16 : 8;
    // Only the specification asks for the role bit, but to deployed peers it is as good as chance.
    this.#random.writeUInt8((this.#random.readUInt8() & 0x7f) | (role === 'ca' ? 0x80 : 0));
  }

  seal(plaintext: Uint8Array): Uint8Array {
    const iv = Buffer.concat([this.#random], NONCE_BYTES);
    iv.writeUInt32BE(this.#counter, RANDOM_BYTES);
    this.#counter += Math.max(1, Math.ceil(plaintext.length / this.#blockBytes));
    const sealed = aesGcm.seal(this.#key, iv, plaintext, this.#requestId);
    return Encoder.encode([
      [TYPE.iv, iv],
      [TYPE.tag, sealed.subarray(-TAG_BYTES)],
      [TYPE.ciphertext, sealed.subarray(0, -TAG_BYTES)],
    ]);
  }

  /** Only uniqueness is asked of the counter, since ndnd advances it first and writes it little-endian. */
  open({ iv, ciphertext }: Sealed): Uint8Array {
    const random = iv.subarray(0, RANDOM_BYTES);
    if (this.#received.has(toHex(iv)) || equalBytes(random, this.#random))
      throw new ConnectionFailed('An initialisation vector was used twice.');
    if (this.#peerRandom && !equalBytes(random, this.#peerRandom))
      throw new ConnectionFailed('The random part of the initialisation vector changed.');

    const plaintext = aesGcm.open(this.#key, iv, ciphertext, this.#requestId);
    if (!plaintext) throw new ConnectionFailed('An encrypted message is not authentic.');
    this.#peerRandom = random;
    this.#received.add(toHex(iv));
    return plaintext;
  }
}
