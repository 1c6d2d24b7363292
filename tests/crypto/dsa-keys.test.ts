import assert from 'node:assert/strict';
import { test } from 'node:test';
import { normaliseSpki, typeOfPublicKey } from '../../app/crypto/public-keys.ts';
import { CountersignError } from '../../app/errors.ts';
import * as der from '../../app/formats/der.ts';
import { encodeSpki, KEY_OIDS } from '../../app/formats/x509/algorithms.ts';

test("a DSA key that inherits its issuer's parameters is refused, and crashes nothing", () => {
  const spki = encodeSpki(KEY_OIDS.dsa, new Uint8Array(), der.integer(2n ** 1000n + 1n));
  assert.deepEqual(normaliseSpki(spki), spki);
  assert.throws(() => typeOfPublicKey(spki), CountersignError);
});
