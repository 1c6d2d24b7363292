import assert from 'node:assert/strict';
import * as node from 'node:crypto';
import { test } from 'node:test';
import fc from 'fast-check';
import { octetString } from '../../app/formats/der.ts';
import { curveOf, curveSpki, ecdsaToDer, unpadOaep } from '../../app/keyring/token/encodings.ts';

const RUNS = { seed: 11, numRuns: 100 };
const rsa = node.generateKeyPairSync('rsa', { modulusLength: 2048 });

/** What a token's raw RSA gives for a ciphertext that Node made. */
const padded = (message, options = {}) =>
  node.privateDecrypt(
    { key: rsa.privateKey, padding: node.constants.RSA_NO_PADDING },
    node.publicEncrypt({ key: rsa.publicKey, oaepHash: 'sha256', ...options }, message),
  );

/** Masks a data block as RFC 8017 does, whatever follows its label hash. */
function encode(afterLabel) {
  const sha256 = (...parts) => node.createHash('sha256').update(Buffer.concat(parts)).digest();
  const mask = (bytes, seed) =>
    bytes.map((byte, index) => byte ^ sha256(seed, Buffer.of(0, 0, 0, index >> 5))[index % 32]);
  const seed = Buffer.alloc(32, 7);
  const block = mask(Buffer.concat([sha256(), Buffer.from(afterLabel)]), seed);
  return Buffer.concat([Buffer.of(0), mask(seed, block), block]);
}

test('OAEP padding comes off every message that Node pads', () => {
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 190, size: 'max' }), (message) =>
      assert.deepEqual(unpadOaep(padded(message)), message),
    ),
    { ...RUNS, examples: [[new Uint8Array()], [new Uint8Array(190)], [Uint8Array.of(1, 0, 1)]] },
  );
});

test('every fault in OAEP padding gives the same error', () => {
  const sound = padded(Buffer.from('a message'));
  assert.deepEqual([...unpadOaep(encode([0, 0, 1, 5]))], [5]);
  for (const faulty of [
    ...[...sound.keys()].map((at) => sound.map((byte, index) => (index === at ? byte ^ 1 : byte))),
    padded(Buffer.of(1), { oaepLabel: Buffer.from('label') }),
    padded(Buffer.of(1), { oaepHash: 'sha1' }),
    encode([0, 0, 0, 0]),
    encode([0, 2, 1, 5]),
    sound.subarray(0, 65),
  ]) {
    assert.throws(() => unpadOaep(faulty), {
      message: 'This was altered, or was not encrypted to this key.',
    });
  }
});

test('a point is read bare or wrapped, even if it starts as a wrapped one does', () => {
  const { publicKey } = node.generateKeyPairSync('ec', { namedCurve: 'P-256' });
  const spki = publicKey.export({ format: 'der', type: 'spki' });
  const point = spki.subarray(-65);
  assert.deepEqual([curveSpki('p256', point), curveSpki('p256', octetString(point))], [spki, spki]);

  const lookalike = Buffer.concat([Buffer.of(4, 30), Buffer.alloc(30, 9)]);
  assert.deepEqual(curveSpki('ed25519', lookalike).subarray(-32), lookalike);
  assert.equal(curveOf(Buffer.from('\x13\x0cedwards25519')), 'ed25519');
});

test('any other bytes as a point give a key or one of our errors', () => {
  fc.assert(
    fc.property(
      fc.constantFrom('p256', 'ed25519'),
      fc.uint8Array({ maxLength: 70 }),
      (curve, bytes) => {
        try {
          curveSpki(curve, bytes);
        } catch (error) {
          assert.equal(error.code, 'damaged');
        }
      },
    ),
    RUNS,
  );
});

test('r and s become DER with no needless or missing zero', () => {
  assert.deepEqual(
    ecdsaToDer(Buffer.from('00007f800001', 'hex')),
    Buffer.from('300902017f020400800001', 'hex'),
  );
});
