import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fitted } from '../../app/features/releases/format/codec.ts';
import { decodeMessage, encodeMessage } from '../../app/features/releases/format/messages.ts';
import { CountersignError } from '../../app/errors.ts';
import { survivesMutation } from '../support/properties.ts';

const bytes = Uint8Array.of(1, 2, 3);
const SAMPLES = [
  { type: 'hello', version: 1, waitMs: 1000 },
  { type: 'offer', identities: [{ certificate: bytes, chain: [bytes] }] },
  { type: 'plan', binding: bytes, items: 2 },
  { type: 'item', format: 'x', name: 'Example.app', key: 'ab', evidence: { a: [bytes, 1, 'b'] } },
  { type: 'round', parts: [{ item: 0, index: 1, message: bytes }] },
  { type: 'refused', reason: 'No.', mayRetry: false },
];

test('a changed message is read or refused, and never crashes', async () => {
  for (const sample of SAMPLES) {
    assert.deepEqual(decodeMessage(encodeMessage(sample), [sample.type]), sample);
    await survivesMutation(encodeMessage(sample), (it) => decodeMessage(it, [sample.type]));
  }
});

test('a message out of turn, with a key twice, or nested without end is refused', () => {
  assert.throws(() => decodeMessage(encodeMessage(SAMPLES[0]), ['plan']), /sound "plan"/);
  const twice = Buffer.from('a2647479706564646f6e65647479706564646f6e65', 'hex');
  for (const message of [
    twice,
    Buffer.alloc(1_000_000, 0x81),
    Buffer.from('9b7fffffffffffffff', 'hex'),
  ])
    assert.throws(() => decodeMessage(message, ['done']), CountersignError);
});

test('a short message cannot unfold into millions of objects, nor can several that are kept', () => {
  const flood = Buffer.concat([Buffer.from('9a00200000', 'hex'), Buffer.alloc(2 ** 21)]);
  assert.throws(() => decodeMessage(flood, ['hello']), /values, which is the limit/);

  const [item, allowance] = [encodeMessage(SAMPLES[3]), { values: 20 }];
  decodeMessage(item, ['item'], allowance);
  assert.throws(() => decodeMessage(item, ['item'], allowance), /values, which is the limit/);
});

test('a text that is cut to fit a message arrives with no half of a character', () => {
  for (const [text, expected] of [
    ['🔑'.repeat(2001), '🔑'.repeat(2000)],
    [`a${'🔑'.repeat(2000)}`, `a${'🔑'.repeat(1999)}`],
  ]) {
    const message = encodeMessage({ type: 'status', text: fitted(text) });
    assert.equal(decodeMessage(message, ['status']).text, expected);
  }
});
