import assert from 'node:assert/strict';
import { test } from 'node:test';
import { toHex, utf8 } from '../../app/crypto/bytes.ts';
import { startSpake2 } from '../../app/crypto/spake2.ts';
import { survivesMutation } from '../support/properties.ts';

// The known answers of python-spake2 and RustCrypto.
const x = 2611694063369306139794446498317402240796898290761098242657700742213257926693n;
const y = 7002393159576182977806091886122272758628412261510164356026361256515836884383n;

const pair = (A, B, passwordOfB = 'password') => [
  startSpake2('A', utf8('password'), { A: utf8(A), B: utf8(B) }, x),
  startSpake2('B', utf8(passwordOfB), { A: utf8(A), B: utf8(B) }, y),
];

test('messages and keys are the known answers', () => {
  for (const [A, B, key] of [
    ['idA', 'idB', '712295de7219c675ddd31942184aa26e0a957cf216bc230d165b215047b520c1'],
    ['', '', 'a480bca13fa04464bb644f10e340125e96c9494f7399fef7c2bda67eb0fdf06d'],
  ]) {
    const [a, b] = pair(A, B);
    assert.equal(
      toHex(a.message),
      '416fc960df73c9cf8ed7198b0c9534e2e96a5984bfc5edc023fd24dacf371f2af9',
    );
    assert.equal(
      toHex(b.message),
      '42354e97b88406922b1df4bea1d7870f17aed3dba7c720b313edae315b00959309',
    );
    assert.deepEqual([toHex(a.finish(b.message)), toHex(b.finish(a.message))], [key, key]);
  }
});

test('different passwords give different keys', () => {
  const [a, b] = pair('idA', 'idB', 'Password');
  assert.notDeepEqual(a.finish(b.message), b.finish(a.message));
});

test('a reflected message is refused', () => {
  const [a] = pair('idA', 'idB');
  assert.throws(() => a.finish(a.message), { code: 'damaged' });
});

test('a mutated message gives a key or our own error', () => {
  const [a, b] = pair('idA', 'idB');
  return survivesMutation(b.message, a.finish, { numRuns: 60 });
});
