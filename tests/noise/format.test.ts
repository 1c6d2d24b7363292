import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { toHex } from '../../app/crypto/bytes.ts';
import { attempt } from '../../app/errors.ts';
import {
  decodeCertificate,
  encodeCertificate,
  noiseCWarnings,
} from '../../app/features/noise/format/certificate.ts';
import {
  armoured,
  certificatesIn,
  findNoiseFiles,
  readNoiseFile,
} from '../../app/features/noise/format/file.ts';
import {
  decodeEnvelope,
  decodePrivateKey,
  decryptKeyFile,
  encryptKeyFile,
  PROTECTION_NAMES,
} from '../../app/features/noise/format/key-file.ts';
import { matchFingerprints } from '../../app/features/noise/format/keys.ts';
import {
  ENCRYPTED_PRIVATE_KEY,
  SIGNATURE,
  SUBJECT,
  TERMS,
} from '../../app/features/noise/format/messages.ts';
import { checkSignature, HASH_NAMES } from '../../app/features/noise/format/signature.ts';
import { noiseDocument } from '../../app/features/noise/format/summary.ts';
import { Opener } from '../../app/formats/opener.ts';
import { IN_2030, KEY_FILE, looseSigner, noiseFixture, vector } from '../support/noise.ts';
import { SEEDED, survivesMutation } from '../support/properties.ts';

const read = (bytes) => certificatesIn(readNoiseFile(bytes));
const certificate = (name) => decodeCertificate(noiseFixture(name));

/** A length-delimited field, written without our encoder. */
function field(number, ...parts) {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part)));
  const varint = (value) => (value < 128 ? [value] : [(value & 127) | 128, ...varint(value >> 7)]);
  return Buffer.concat([Buffer.from([...varint((number << 3) | 2), ...varint(body.length)]), body]);
}
const rawCertificate = (subject, ...blocks) =>
  Buffer.concat([Buffer.of(8, 1), field(2, subject), ...blocks.map((block) => field(3, block))]);

test('private-use fields, unknown algorithms and a leading byte-order mark survive a round trip', () => {
  const key = field(4, field(1, 'NewHope'), field(2, Buffer.alloc(1824, 7)), field(17, 'in a key'));
  const subject = Buffer.concat([
    field(2, '\ufeffName'),
    key,
    Buffer.of(0x80, 0x01, 0x96, 0x01),
    field(20, 'x'),
    Buffer.of(0xad, 0x01, 1, 2, 3, 4),
  ]);
  const block = Buffer.concat([
    field(3, field(1, 'Ed448'), field(2, 'key')),
    field(4, 'SHA3'),
    field(5, field(1, 'n'), field(16, 'y')),
    field(15, 's'),
    field(99, 'z'),
  ]);
  const bytes = Buffer.concat([rawCertificate(subject, block), field(16, 'outside')]);
  const decoded = decodeCertificate(bytes);
  assert.equal(toHex(encodeCertificate(structuredClone(decoded))), toHex(bytes));
  assert.equal(checkSignature(decoded.subject, decoded.signatures[0]).state, 'unsupported');
});

test('an expiry cannot be erased by moving it into the subject', () => {
  const {
    subject,
    signatures: [block],
  } = certificate('cert-expired.cert');
  const stretched = Buffer.concat([SUBJECT.encode(subject), TERMS.encode(block.terms)]);
  const forged = rawCertificate(stretched, SIGNATURE.encode({ ...block, terms: undefined }));
  assert.throws(() => read(forged), /not canonical/);
});

test("a subject's meta cannot be shed by moving it into the signer's terms", () => {
  const signer = looseSigner('Signer');
  const subject = { ...signer.certificate.subject, meta: [{ name: 'Scope', value: 'tests only' }] };
  const [block] = signer.sign(
    { ...signer.certificate, subject },
    { validFrom: undefined },
  ).signatures;
  const shorter = SUBJECT.encode(signer.certificate.subject);
  const moved = SUBJECT.encode(subject).subarray(shorter.length);
  const forged = Buffer.concat([SIGNATURE.encode({ ...block, terms: undefined }), field(5, moved)]);
  assert.throws(() => read(rawCertificate(shorter, forged)), /reserved field 5/);
});

test('a malformed subject is refused with its cause', () => {
  const key = field(4, field(1, '25519'), field(2, Buffer.alloc(32, 9)));
  const cases = [
    [[key, field(1, 'id')], /not canonical/],
    [[field(1, 'a'), field(1, 'b'), key], /appears twice/],
    [[Buffer.of(0x0a, 0x81, 0x00, 0x61), key], /not canonical/],
    [[Buffer.of(0x8a, 0x00, 0x01, 0x61), key], /not canonical/],
    [[key, Buffer.of(0x80, 0x01, 0x81, 0x00)], /not canonical/],
    [[field(2, [0xc0, 0xaf]), key], /UTF-8/],
    [[field(2, [0xed, 0xa0, 0x80]), key], /UTF-8/],
    [[field(1, 'id')], /no key/],
    [[field(4, field(1, '448'), field(2, 'short'))], /wrong length/],
    [Array(33).fill(key), /more than 32 keys/],
    [[key, field(16, Buffer.alloc(2 ** 20))], /limit is 1 MiB/],
  ];
  for (const [parts, cause] of cases)
    assert.throws(() => read(rawCertificate(Buffer.concat(parts))), cause);
  assert.throws(() => read(Buffer.concat([Buffer.of(8, 2), field(2, key)])), /version 2/);
});

test('meta entries and private-use fields are limited over a whole file, in reading and in writing', () => {
  const key = field(4, field(1, '25519'), field(2, Buffer.alloc(32, 9)));
  for (const number of [4, 16]) {
    const block = field(5, ...Array(250).fill(field(number)));
    const full = decodeCertificate(rawCertificate(key, ...Array(40).fill(block)));
    assert.throws(
      () => read(rawCertificate(key, ...Array(41).fill(block))),
      /more than 10000 meta/,
    );
    const signatures = [...full.signatures, full.signatures[0]];
    assert.throws(() => encodeCertificate({ ...full, signatures }), /more than 10000 meta/);
  }
});

test('the limits on signatures and size hold for a whole chain, and for all the blocks of a text', () => {
  const key = field(4, field(1, '25519'), field(2, Buffer.alloc(32, 9)));
  const half = field(8, rawCertificate(key, ...Array(501).fill(Buffer.alloc(0))));
  assert.equal(read(half)[0].signatures.length, 501);
  assert.throws(() => read(Buffer.concat([half, half])), /more than 1000 signatures/);

  const bytes = rawCertificate(Buffer.concat([key, field(16, Buffer.alloc(600_000))]));
  const text = armoured({ kind: 'certificate', bytes }).repeat(2);
  assert.throws(() => findNoiseFiles(Buffer.from(text)), /limit is 1 MiB/);
});

test('unsigned fields may come in any order', () => {
  const { subject, signatures } = certificate('cert-signed-sha256.cert');
  const [found] = read(
    Buffer.concat([
      field(3, SIGNATURE.encode(signatures[0])),
      field(2, SUBJECT.encode(subject)),
      Buffer.of(8, 1),
    ]),
  );
  assert.equal(checkSignature(found.subject, found.signatures[0]).valid, true);
});

test('no change to a signed byte verifies', () => {
  const bytes = noiseFixture('cert-meta.cert');
  const {
    subject,
    signatures: [{ terms }],
  } = decodeCertificate(bytes);
  const places = [SUBJECT.encode(subject), TERMS.encode(terms)].flatMap((part) =>
    Array.from(part, (_, offset) => bytes.indexOf(part) + offset),
  );
  function staysValid(place, mask) {
    const changed = Buffer.from(bytes);
    changed[place] ^= mask;
    const found = attempt(() => decodeCertificate(changed));
    return found?.signatures.some((block) => checkSignature(found.subject, block).valid) ?? false;
  }
  assert.equal(staysValid(places[0], 0), true);
  assert.deepEqual(
    places.filter((place) => staysValid(place, 1)),
    [],
  );
  fc.assert(
    fc.property(
      fc.constantFrom(...places),
      fc.integer({ min: 1, max: 255 }),
      (place, mask) => !staysValid(place, mask),
    ),
    { ...SEEDED, numRuns: 1000 },
  );
});

test('signatures stay valid in any order or subset', () => {
  const signed = [...HASH_NAMES, 'BLAKE2b'].reduce(
    (soFar, hash) => looseSigner(hash).sign(soFar, {}, hash),
    certificate('cert-two-signers.cert'),
  );
  fc.assert(
    fc.property(fc.shuffledSubarray(signed.signatures), (signatures) => {
      const found = decodeCertificate(encodeCertificate({ ...signed, signatures }));
      assert.deepEqual(
        found.signatures.map((block) => checkSignature(found.subject, block).valid),
        signatures.map(() => true),
      );
    }),
    SEEDED,
  );
});

test('absent, empty and any other text come back as they were', () => {
  const text = fc.option(fc.string({ unit: 'binary' }), { nil: undefined });
  const { keys } = certificate('cert-unsigned.cert').subject;
  fc.assert(
    fc.property(text, text, text, (id, name, role) => {
      const found = SUBJECT.decode(SUBJECT.encode({ id, name, role, keys, meta: [] }));
      assert.deepEqual([found.id, found.name, found.role], [id, name, role]);
    }),
    SEEDED,
  );
});

test('a mutated file gives a result or a clear error', async () => {
  for (const name of ['cert-meta.cert', 'chain.chain'])
    await survivesMutation(noiseFixture(name), (bytes) =>
      read(bytes).map((found) => noiseDocument(found)),
    );
  await survivesMutation(noiseFixture(KEY_FILE), decodeEnvelope);
  await survivesMutation(SUBJECT.encode(certificate('cert-meta.cert').subject), decodePrivateKey);
});

test('a key of small order, for which anyone can sign, verifies nothing', () => {
  const identity = Buffer.concat([Buffer.of(1), Buffer.alloc(31)]);
  const block = {
    signingKey: { algorithm: 'Ed25519', key: identity },
    hash: 'SHA256',
    signature: Buffer.concat([identity, Buffer.alloc(32)]),
  };
  assert.equal(checkSignature(certificate('cert-unsigned.cert').subject, block).state, 'invalid');
});

test('timestamps are read as RFC 3339, and one that is not fails closed', () => {
  const signer = looseSigner('Signer');
  function stateOf(terms) {
    const { subject, signatures } = signer.sign(signer.certificate, terms);
    return checkSignature(subject, signatures[0], IN_2030).state;
  }
  assert.equal(stateOf({ validFrom: '2016-12-31T23:59:60Z' }), 'current');
  assert.equal(stateOf({ validTo: '2030-01-01T00:00:00Z' }), 'current');
  assert.equal(stateOf({ validTo: '2030-01-01T00:30:00+01:00' }), 'expired');
  assert.equal(stateOf({ validFrom: '2029-12-31t23:30:00.25-01:00' }), 'not-yet-valid');
  for (const validTo of ['2031-02-30T00:00:00Z', '2031-01-01T00:61:00Z', '2031-01-01', 'soon'])
    assert.equal(stateOf({ validTo }), 'unreadable-dates');
});

test('a certificate is the same raw, in base64 or in armour, however the text was saved', () => {
  const bytes = noiseFixture('cert-two-signers.cert');
  const armour = armoured({ kind: 'certificate', bytes });
  const forms = [
    bytes.toString('base64'),
    `"${bytes.toString('base64url')}"\r\n`,
    Buffer.from(`\ufeff${armour.replaceAll('\n', '\r\n')}`, 'utf16le'),
    `Here it is:\n${armour.replace(/^/gm, '> ')}\nThanks`,
    armour.replaceAll('\n', ' '),
  ];
  for (const form of forms)
    assert.equal(toHex(readNoiseFile(Buffer.from(form)).bytes), toHex(bytes));
  for (const text of ['', 'Bring the key', 'Please sign this'])
    assert.deepEqual(findNoiseFiles(Buffer.from(text)), []);
});

test('a private key file is not taken for a certificate, whatever its armour says', () => {
  const bytes = noiseFixture(KEY_FILE);
  for (const form of [bytes, armoured({ kind: 'certificate', bytes })])
    assert.throws(() => read(Buffer.from(form)), /private key file, not a certificate/);
});

test('each of the eight protections opens only with its passphrase', async () => {
  assert.equal(PROTECTION_NAMES.length, 8);
  for (const algorithm of PROTECTION_NAMES) {
    const bytes = await encryptKeyFile(
      Buffer.from('content'),
      { algorithm, iterations: 3 },
      'right',
      new Opener(),
    );
    const open = (passphrase) => decryptKeyFile(decodeEnvelope(bytes), new Opener(passphrase));
    assert.equal(Buffer.from((await open('right')).plaintext).toString(), 'content');
    await assert.rejects(open('wrong'), { code: 'wrong-passphrase' });
    await assert.rejects(open(undefined), { code: 'passphrase-needed' });
  }
});

test('a key file that asks for too much work is refused at once', async () => {
  const greedy = ENCRYPTED_PRIVATE_KEY.encode({
    ...ENCRYPTED_PRIVATE_KEY.decode(noiseFixture(KEY_FILE)),
    iterations: 2 ** 32 - 1,
  });
  await assert.rejects(decryptKeyFile(decodeEnvelope(greedy), new Opener('')), {
    code: 'limit-exceeded',
  });
});

test('fingerprints are matched as people pass them on', () => {
  const { keys } = certificate('cert-unsigned.cert').subject;
  const [first, second, third] = vector('cert-unsigned.cert').content.subject.keys;
  const matched = (typed) => [...matchFingerprints(typed, keys)].map(({ algorithm }) => algorithm);
  assert.deepEqual(matched(first.fingerprint.toUpperCase().replaceAll(':', ' ')), ['25519']);
  assert.deepEqual(matched(`“${second.fingerprintFull}”.`), ['448']);
  assert.deepEqual(matched(`Ed25519 key  ${third.fingerprint}\n448: ${second.fingerprint}`), [
    'Ed25519',
    '448',
  ]);
  assert.throws(() => matched(first.fingerprint.slice(0, 23)), /not a whole fingerprint/);
  assert.throws(() => matched(`${first.fingerprint} ${'00'.repeat(16)}`), /matches no key/);
});

test('names that Noise-C cannot read are pointed out', () => {
  const count = (name) => noiseCWarnings({ name, keys: [], meta: [] }).length;
  assert.deepEqual(['Zoë', 'Волков', 'Tea 茶', '山田', 'O’Neil'].map(count), [0, 0, 0, 1, 1]);
});
