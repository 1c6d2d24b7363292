// SPAKE2 over edwards25519 as RustCrypto's spake2 0.4 and python-spake2 do it, which is what
// rcodesign speaks. It is not RFC 9382: the transcript differs and the cofactor is not cleared.
import { hkdfSync, randomBytes } from 'node:crypto';
import { ed25519 } from '@noble/curves/ed25519.js';
import { Damaged, parsing } from '../errors.ts';
import { concat, toBigInt } from './bytes.ts';
import { digest } from './digest.ts';

const { Point } = ed25519;

const SIDES = {
  A: { byte: 0x41, blind: '15cfd18e385952982b6a8f8c7854963b58e34388c8e6dae891db756481a02312' },
  B: { byte: 0x42, blind: 'f04f2e7eb734b2a8f8b472eaf9c3c632576ac64aea650b496a8a20ff00e583c3' },
};

export interface Spake2 {
  /** To send to the peer: a side byte and a point. */
  message: Uint8Array;
  /** The shared key. With different passwords the two sides get different keys, and no error. */
  finish(peerMessage: Uint8Array): Uint8Array;
}

const toScalar = (bytes: Uint8Array) => toBigInt(bytes) % Point.Fn.ORDER;

export function startSpake2(
  side: 'A' | 'B',
  password: Uint8Array,
  identities: { A: Uint8Array; B: Uint8Array },
  secret: bigint = toScalar(randomBytes(64)),
): Spake2 {
  const [ours, theirs] = side === 'A' ? [SIDES.A, SIDES.B] : [SIDES.B, SIDES.A];
  const w = toScalar(new Uint8Array(hkdfSync('sha256', password, '', 'SPAKE2 pw', 48)));
  const ourPoint = Point.BASE.multiply(secret).add(Point.fromHex(ours.blind).multiply(w)).toBytes();

  return {
    message: concat(Uint8Array.of(ours.byte), ourPoint),

    finish(peerMessage) {
      if (peerMessage.length !== 33 || peerMessage[0] !== theirs.byte) {
        throw new Damaged(
          "The peer's SPAKE2 message has the wrong length or comes from the wrong side.",
        );
      }
      const theirPoint = peerMessage.subarray(1);
      const K = parsing("peer's SPAKE2 message", () =>
        Point.fromBytes(theirPoint)
          .subtract(Point.fromHex(theirs.blind).multiply(w))
          .multiply(secret),
      );
      const [X, Y] = side === 'A' ? [ourPoint, theirPoint] : [theirPoint, ourPoint];
      const hashed = [password, identities.A, identities.B].map((part) => digest('sha256', part));
      return digest('sha256', ...hashed, X, Y, K.toBytes());
    },
  };
}
