import assert from 'node:assert/strict';
import { createDecipheriv, hkdfSync, randomBytes } from 'node:crypto';
import { test } from 'node:test';
import fc from 'fast-check';
import { CountersignError } from '../../app/errors.ts';
import { openFrame, sealFrame } from '../../app/features/releases/format/frames.ts';
import { isKnock, MeetingKeys } from '../../app/features/releases/meeting/keys.ts';
import { Stream } from '../../app/features/releases/meeting/stream.ts';
import { decodeToken, encodeToken } from '../../app/formats/pairing-token.ts';
import { autostartEntry, autostartFile, isEntryOn } from '../../main/autostart-entry.ts';
import { mutationsOf, SEEDED } from '../support/properties.ts';

const PAIRING = { relay: 'wss://relay.example.org/an-access-token?a=$b', secret: 'ab'.repeat(32) };
const TOKEN = encodeToken(PAIRING);
const KEY = Buffer.alloc(32, 7);
const FRAME = {
  counter: 258,
  kind: 'data',
  sequence: 3,
  received: 2,
  taken: 1,
  data: Buffer.from('plan'),
};

test('a token is one plain word, and is read however it was saved', () => {
  assert.match(TOKEN, /^cspair1_[\w-]+$/);
  const wrapped = TOKEN.replace(/.{60}/g, '$&\r\n  ');
  for (const text of [
    TOKEN,
    ` ${TOKEN}\r\n`,
    `\uFEFF"${TOKEN}"\n`,
    `'${TOKEN}'`,
    `“${TOKEN}”`,
    wrapped,
  ])
    assert.deepEqual(decodeToken(text), PAIRING);
});

test('what is no token is told apart, and never quoted', () => {
  for (const [text, pattern] of [
    ['', /is empty/],
    [PAIRING.secret, /secret for rcodesign/],
    [TOKEN.replace('1', '2'), /later Countersign/],
    [TOKEN.slice(4), /starts with cspair1_/],
    [TOKEN.repeat(1000), /too long/],
    ...Array.from(TOKEN.slice(8), (_, index) => [TOKEN.slice(0, 8 + index), /cut short/]),
  ])
    assert.throws(
      () => decodeToken(text),
      ({ message }) =>
        pattern.test(message) && !message.includes(TOKEN.slice(8, 20)) && !message.includes('abab'),
    );
});

test('an altered token is refused, or else means the same', () => {
  fc.assert(
    fc.property(mutationsOf(Buffer.from(TOKEN)), (bytes) => {
      try {
        assert.deepEqual(decodeToken(bytes.toString()), PAIRING);
      } catch (error) {
        if (!(error instanceof CountersignError)) throw error;
      }
    }),
    SEEDED,
  );
});

test('frames and ids are as the protocol page says', () => {
  const bytes = Buffer.from(sealFrame(KEY, FRAME), 'base64');
  assert.equal(bytes.toString('hex', 0, 6), '000000000102');
  const decipher = createDecipheriv('aes-256-gcm', KEY, Buffer.concat([bytes.subarray(0, 6)], 12));
  decipher.setAuthTag(bytes.subarray(-16));
  const plain = Buffer.concat([decipher.update(bytes.subarray(6, -16)), decipher.final()]);
  assert.equal(plain.toString('hex'), '01000000000003000000000002000000000001706c616e');
  const bell = hkdfSync('sha256', PAIRING.secret, '', 'countersign meeting 1 bell', 16);
  assert.equal(new MeetingKeys(PAIRING.secret).bell, Buffer.from(bell).toString('hex'));
});

test('no altered frame opens', () => {
  const sealed = Buffer.from(sealFrame(KEY, FRAME), 'base64');
  assert.deepEqual(openFrame(KEY, sealed.toString('base64')), FRAME);
  fc.assert(
    fc.property(
      mutationsOf(sealed),
      (bytes) => bytes.equals(sealed) || !openFrame(KEY, bytes.toString('base64')),
    ),
    SEEDED,
  );
});

test('a frame that is reflected, replayed or from another link is no sign of life', () => {
  const keys = new MeetingKeys(PAIRING.secret);
  const call = keys.call();
  const [answer, another] = [keys.answer(call.context), keys.answer(call.context)];
  const [build, signer] = [new Stream(call.accept(answer.context)), new Stream(answer.keys)];
  let frame;
  build.attach((text) => (frame = text));
  assert.deepEqual(
    [
      build.hear(frame),
      new Stream(another.keys).hear(frame),
      signer.hear(frame),
      signer.hear(frame),
    ],
    [false, false, true, false],
  );
});

test('a knock is good for one door, nonce and caller, and the door holds no private key', () => {
  const [keys, other] = [PAIRING.secret, randomBytes(32).toString('hex')].map(
    (it) => new MeetingKeys(it),
  );
  const [door, knock] = [keys.door(), keys.knock('nonce', 'caller')];
  assert.deepEqual([Object.keys(door), door.knocker.type], [['id', 'knocker'], 'public']);
  assert.ok(isKnock(door, 'nonce', 'caller', knock));
  assert.ok(!isKnock(door, 'later', 'caller', knock));
  assert.ok(!isKnock(door, 'nonce', 'another', knock));
  assert.ok(!isKnock(door, 'nonce', 'caller', other.knock('nonce', 'caller')));
  assert.ok(!isKnock(door, 'nonce', 'caller', 'short'));
});

test('an autostart entry keeps each path one argument', () => {
  const entry = autostartEntry(['/opt/My App/countersign', '--ring=/a "$b" 100%\\\nc']);
  assert.equal(
    entry.split('\n').at(-2),
    String.raw`Exec="/opt/My App/countersign" "--ring=/a \\"\\$b\\" 100%%\\\\\nc"`,
  );
  assert.deepEqual([entry, `${entry}Hidden=true\n`].map(isEntryOn), [true, false]);
  assert.equal(autostartFile('x', '/home/me', 'relative'), '/home/me/.config/autostart/x.desktop');
});
