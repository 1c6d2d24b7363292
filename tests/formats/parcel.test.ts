import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { pack, unpack } from '../../app/formats/parcel.ts';
import { SEEDED } from '../support/properties.ts';

const carried = (value) => unpack(structuredClone(pack(value)));

test('plain values, bytes and numbers that JSON lacks arrive as they were', () => {
  const bytes = Buffer.from('pooled');
  const arrived = carried({ list: [1, 'two', null, Infinity], inner: { bytes }, gone: undefined });
  assert.deepEqual(arrived, {
    list: [1, 'two', null, Infinity],
    inner: { bytes: Uint8Array.from(bytes) },
  });
  assert.equal(arrived.inner.bytes.buffer.byteLength, bytes.length);
  assert.equal(carried(undefined), undefined);
});

test('hidden characters are spelled out in keys and values, but not in an exact text', () => {
  assert.deepEqual(
    carried({ 'a\u202e': ['b\r\n'], note: { exact: '\u202e' }, map: { exact: '\u202e', more: 1 } }),
    {
      'a⟨U+202E⟩': ['b⟨U+000D⟩\n'],
      note: { exact: '\u202e' },
      map: { exact: '⟨U+202E⟩', more: 1 },
    },
  );
});

test("an outsider's names neither reach the extras nor change a prototype", () => {
  const named = JSON.parse('{"\\u0000": 0, "__proto__": {"polluted": true}}');
  const arrived = carried({ named, bytes: Uint8Array.of(1) }).named;
  assert.deepEqual(Object.keys(arrived), ['⟨U+0000⟩', '__proto__']);
  assert.equal(arrived.polluted, undefined);
});

test('no text arrives with a hidden character', () => {
  fc.assert(
    fc.property(fc.string({ unit: 'binary' }), (text) => {
      const [[key, value]] = Object.entries(carried({ [`key ${text}`]: text }));
      assert.doesNotMatch((key + value).replace(/[\n\t]/g, ''), /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/u);
    }),
    SEEDED,
  );
});
