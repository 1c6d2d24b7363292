import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { toHex } from '../../../app/crypto/bytes.ts';
import { exportItem } from '../../../app/features/keys/operations/export.ts';
import { decodeCertificate } from '../../../app/features/noise/format/certificate.ts';
import { SUBJECT } from '../../../app/features/noise/format/messages.ts';
import {
  readChallenge,
  readResponse,
  writeChallenge,
  writeResponse,
} from '../../../app/features/noise/format/possession.ts';
import * as noise from '../../../app/features/noise/operations/index.ts';
import { scanPem } from '../../../app/formats/pem.ts';
import { KEY_FILE, noisePath, ringWithIdentity, signedBy, vector } from '../../support/noise.ts';
import { start, tool, toolBytes } from '../../support/programs.ts';
import { project, scratchFile } from '../../support/project.ts';
import { PASSPHRASE } from '../../support/rings.ts';

const FOLDER = join(project, 'tests/interop/noise');
const PYTHON = process.env.COUNTERSIGN_TEST_PYTHON;
const NOTHING = Buffer.of();

const prologueOf = ({ nonce, subject }) =>
  toHex(
    Buffer.concat([
      Buffer.from('Countersign Noise proof of possession, version 1\0'),
      nonce,
      SUBJECT.encode(subject),
    ]),
  );

/** What protoc makes of `bytes`, having checked that it encodes that to the same bytes. */
function throughProtoc(type, bytes) {
  const protoc = (action, input) =>
    toolBytes('protoc', [`--${action}=${type}`, 'noise.proto'], { cwd: FOLDER, input });
  const text = protoc('decode', bytes);
  assert.equal(toHex(protoc('encode', text)), toHex(bytes));
  return text.toString();
}

test('protoc decodes all that we write, and encodes it to the same bytes', async (t) => {
  const context = await ringWithIdentity(t, 'Signer', {
    id: 'signer@example.org',
    meta: ['Empty='],
  });
  const signed = await signedBy(context, context.file, {
    from: '2030-01-01',
    meta: ['Checked=yes'],
  });
  assert.match(
    throughProtoc('Certificate', readFileSync(signed)),
    /id: "signer@example.org"[^]*value: ""[^]*valid_from: "2030-01-01T00:00:00Z"[^]*name: "Checked"/,
  );

  const [chain, key] = [scratchFile('joined.chain'), scratchFile('signer.key')];
  await noise.joinNoiseChain(context, {
    files: [signed, noisePath('cert-empty-strings.cert')],
    out: chain,
  });
  assert.equal(throughProtoc('Chain', readFileSync(chain)).match(/^certs/gm).length, 2);
  await exportItem(context, {
    item: context.key,
    format: 'noise-key',
    out: key,
    ringPassphrase: PASSPHRASE,
    passphrase: 'secret',
  });
  assert.match(
    throughProtoc('EncryptedPrivateKey', readFileSync(key)),
    /ChaChaPoly_BLAKE2b_PBKDF2[^]*iterations: 210000/,
  );

  const challenge = await noise.challengeNoiseSubject(context, { source: { item: context.key } });
  const proof = await noise.proveNoisePossession(context, {
    file: scratchFile('challenge.txt', challenge.text),
  });
  for (const [type, { text }] of Object.entries({ Challenge: challenge, Proof: proof }))
    assert.equal(throughProtoc(type, scanPem(text)[0].bytes).match(/^parts/gm).length, 3);
});

test('dissononce answers our handshakes, on both curves', async (t) => {
  const signer = await ringWithIdentity(t, 'Signer');
  const { text } = await noise.challengeNoiseSubject(signer, {
    source: { file: noisePath('cert-unsigned.cert') },
  });
  const challenge = readChallenge(Buffer.from(text));
  const parts = vector(KEY_FILE).content.keys.map(({ algorithm, privateHex }, index) => {
    if (algorithm === 'Ed25519') return NOTHING;
    const args = [
      join(FOLDER, 'handshake.py'),
      'respond',
      algorithm,
      prologueOf(challenge),
      privateHex,
    ];
    return Buffer.from(tool(PYTHON, args, { input: toHex(challenge.parts[index]) }).trim(), 'hex');
  });
  const file = scratchFile('proof.txt', writeResponse({ nonce: challenge.nonce, parts }));
  assert.deepEqual(
    (await noise.checkNoiseProof(signer, { file })).keys.map(({ proven }) => proven),
    [true, true, false],
  );
});

for (const curve of ['25519', '448']) {
  test(`we answer a handshake of dissononce's on ${curve}`, async (t) => {
    const holder = await ringWithIdentity(t, 'Subject', { algorithms: [curve] });
    const asked = {
      nonce: randomBytes(32),
      subject: decodeCertificate(readFileSync(holder.file)).subject,
    };
    const args = [
      join(FOLDER, 'handshake.py'),
      'initiate',
      curve,
      prologueOf(asked),
      toHex(asked.subject.keys[0].key),
    ];
    const peer = start(PYTHON, args, { input: null });
    const [, first] = await peer.printed(/^([0-9a-f]+)\n/);

    const file = scratchFile(
      'challenge.txt',
      writeChallenge({ ...asked, parts: [Buffer.from(first, 'hex')] }),
    );
    const { text } = await noise.proveNoisePossession(holder, { file });
    peer.child.stdin.end(toHex(readResponse(Buffer.from(text)).parts[0]));
    assert.match((await peer.finished).stdout, /complete/, peer.output());
  });
}
