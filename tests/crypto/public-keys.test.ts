import assert from 'node:assert/strict';
import { generateKeyPairSync } from 'node:crypto';
import { test } from 'node:test';
import { usualTypeOf } from '../../app/crypto/public-keys.ts';
import * as der from '../../app/formats/der.ts';
import { encodeSpki, KEY_OIDS } from '../../app/formats/x509/algorithms.ts';

const spkiOf = (...recipe) =>
  generateKeyPairSync(...recipe).publicKey.export({ format: 'der', type: 'spki' });

test('the usual keys are known by their layout, and others are left to be loaded', () => {
  const curves = ['P-256', 'P-384', 'P-521'].map((namedCurve) => spkiOf('ec', { namedCurve }));
  assert.deepEqual(curves.map(usualTypeOf), ['p256', 'p384', undefined]);
  assert.equal(usualTypeOf(spkiOf('rsa', { modulusLength: 2048 })), 'rsa2048');

  const rsa = (bytes, fill) =>
    encodeSpki(
      KEY_OIDS.rsa,
      der.NULL,
      der.sequence(der.integer(Buffer.alloc(bytes, fill)), der.integer(65_537)),
    );
  assert.deepEqual(
    [rsa(384, 0x81), rsa(512, 0xff), rsa(256, 0x7f), rsa(257, 0x01)].map(usualTypeOf),
    ['rsa3072', 'rsa4096', undefined, undefined],
  );
});
