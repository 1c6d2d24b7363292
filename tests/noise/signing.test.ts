import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { test } from 'node:test';
import { importFile } from '../../app/features/keys/operations/import.ts';
import {
  decodeCertificate,
  encodeCertificate,
} from '../../app/features/noise/format/certificate.ts';
import {
  readChallenge,
  readResponse,
  writeChallenge,
  writeResponse,
} from '../../app/features/noise/format/possession.ts';
import { checkSignature, HASH_NAMES } from '../../app/features/noise/format/signature.ts';
import * as noise from '../../app/features/noise/operations/index.ts';
import { NOISE_CHALLENGES } from '../../app/features/noise/records.ts';
import { noisePath, ringWithIdentity, signedBy } from '../support/noise.ts';
import { scratchFile } from '../support/project.ts';
import { survivesMutation } from '../support/properties.ts';
import { auditOf } from '../support/rings.ts';

const SUBJECT = noisePath('cert-unsigned.cert');

const read = (path) => decodeCertificate(readFileSync(path));
const shown = ({ approver }) => approver.prompts.at(-1).explanation;
const keyNotes = (context) =>
  shown(context)
    .facts.filter(({ label }) => label.endsWith(' key'))
    .map(({ note }) => note);

function altered(path, changes) {
  const certificate = read(path);
  return scratchFile(
    'altered.cert',
    encodeCertificate({ ...certificate, subject: { ...certificate.subject, ...changes } }),
  );
}

async function challenge(signer, file) {
  return scratchFile(
    'challenge.txt',
    (await noise.challengeNoiseSubject(signer, { source: { file } })).text,
  );
}

async function prove(subject, file) {
  return scratchFile('proof.txt', (await noise.proveNoisePossession(subject, { file })).text);
}

const twoRings = async (t) => [
  await ringWithIdentity(t, 'Signer'),
  await ringWithIdentity(t, 'Subject', { role: 'chat' }),
];

test('the approval shows the subject and the terms, and tells the policy the role and days', async (t) => {
  const signer = await ringWithIdentity(t, 'Signer');
  await signedBy(signer, SUBJECT, { until: '90 days', meta: ['Checked = in person', ''] });
  const { facts, attributes, warnings, assurance } = shown(signer);
  const values = facts.map(({ value }) => value);
  for (const value of [
    'Alma Reyes',
    'demo-chat-user',
    'cd:9a:59:c7:32:42:5a:89:74:56:f9:fa:bc:b8:12:5b',
    'Checked = in person',
  ])
    assert.ok(values.includes(value), value);
  assert.deepEqual(attributes, {
    noise_role: 'demo-chat-user',
    noise_proven: 'none',
    validity_days: '90',
  });
  assert.deepEqual([warnings, assurance], [[], 'understood']);
  assert.ok(auditOf(signer).at(-1).messageSha256);

  await signedBy(signer, SUBJECT, { until: 'never' });
  assert.equal('validity_days' in shown(signer).attributes, false);
  await signedBy(signer, SUBJECT, { until: '1h' });
  assert.deepEqual([shown(signer).attributes.validity_days, shown(signer).warnings], ['1', []]);
});

test('each hash signs, with or without a nonce and a name', async (t) => {
  const signer = await ringWithIdentity(t, 'Signer');
  for (const [index, hash] of HASH_NAMES.entries()) {
    const isOpen = index % 2 === 0;
    const {
      subject,
      signatures: [block],
    } = read(await signedBy(signer, SUBJECT, { hash, nonce: isOpen, showName: isOpen }));
    assert.equal(checkSignature(subject, block).state, 'current');
    assert.deepEqual(
      [block.hash, block.name, block.terms.nonce?.length],
      isOpen ? [hash, 'Signer', 16] : [hash, undefined, undefined],
    );
  }
});

test('typed dates become RFC 3339, and one that could be two days is refused', async (t) => {
  const signer = await ringWithIdentity(t, 'Signer');
  async function period(from, until) {
    const { terms } = read(await signedBy(signer, SUBJECT, { from, until })).signatures[0];
    return [terms.validFrom, terms.validTo];
  }
  assert.deepEqual(await period('4 March 2030', '31/12/2031'), [
    '2030-03-04T00:00:00Z',
    '2031-12-31T23:59:59Z',
  ]);
  assert.deepEqual(await period('2030-03-04 14:00 +01:00', '2 years'), [
    '2030-03-04T13:00:00Z',
    '2032-03-04T13:00:00Z',
  ]);
  await assert.rejects(period(undefined, '03/04/2031'), {
    field: 'until',
    message: /two different days/,
  });
  await assert.rejects(period('2031-01-01', '2030-01-01'), /before it starts/);
});

test('a wrong fingerprint stops the signature, and one that covers only some keys is warned of', async (t) => {
  const [signer, subject] = await twoRings(t);
  await assert.rejects(
    signedBy(signer, subject.file, { fingerprint: signer.keys[0].fingerprint }),
    /matches no key/,
  );
  assert.deepEqual(signer.approver.prompts, []);

  await signedBy(signer, subject.file, { fingerprint: subject.keys[0].fingerprint });
  assert.match(shown(signer).warnings[0], /leaves 2 keys unchecked/);
  await signedBy(signer, subject.file, {
    fingerprint: subject.keys.map(({ fingerprint }) => fingerprint).join('\n'),
  });
  assert.deepEqual(shown(signer).warnings, []);
});

test("hidden characters, unknown fields and a borrowed key of the signer's are warned of", async (t) => {
  const signer = await ringWithIdentity(t, 'Signer');
  await signedBy(signer, altered(SUBJECT, { name: 'Alma\u202e' }));
  assert.match(shown(signer).warnings[0], /hidden characters/);
  await signedBy(
    signer,
    altered(SUBJECT, { unknown: [{ number: 16, wireType: 2, payload: Buffer.of(1) }] }),
  );
  assert.equal(shown(signer).assurance, 'unknown');
  await signedBy(signer, altered(signer.file, { name: 'Someone else' }));
  assert.match(shown(signer).warnings[0], /names a key of yours/);
});

test('among several certificates, a denial leaves out only its own', async (t) => {
  const signer = await ringWithIdentity(t, 'Signer');
  signer.approver.answer = ({ ordinal }) => ({ choice: ordinal === 2 ? 'deny' : 'once' });
  const certificates = ['cert-unsigned.cert', 'cert-meta.cert', 'chain.chain'].map((name) => ({
    source: { file: noisePath(name) },
    out: scratchFile(name),
  }));
  const { signed, refused } = await noise.signNoiseCertificates(signer, {
    key: signer.key,
    certificates,
  });
  assert.deepEqual([signed.length, refused.map(({ label }) => label)], [2, ['Dmitri Волков']]);
  assert.deepEqual(
    certificates.map(({ out }) => existsSync(out)),
    [true, false, true],
  );
  const { signatures } = await noise.verifyNoiseCertificate(signer, {
    source: { file: certificates[2].out },
  });
  assert.deepEqual(
    signatures.map(({ certificate, valid }) => valid && certificate),
    [0, 0, 1, 2],
  );
});

test('a proof covers every key, is accepted once, and serves one signature', async (t) => {
  const [signer, subject] = await twoRings(t);
  const file = await prove(subject, await challenge(signer, subject.file));
  await noise.checkNoiseProof(signer, { file });
  await assert.rejects(noise.checkNoiseProof(signer, { file }), /already been accepted/);

  signer.approver.answer = () => ({ choice: 'deny' });
  await assert.rejects(signedBy(signer, subject.file), { code: 'refused' });
  signer.approver.answer = () => ({ choice: 'once' });
  await signedBy(signer, altered(subject.file, { role: 'admin' }));
  assert.deepEqual(keyNotes(signer), Array(3).fill('not proven'));

  await signedBy(signer, subject.file);
  assert.deepEqual(keyNotes(signer), Array(3).fill('proven'));
  await signedBy(signer, subject.file);
  assert.deepEqual(keyNotes(signer), Array(3).fill('not proven'));
  await assert.rejects(noise.checkNoiseProof(signer, { file }), /already been used/);
});

test('a proof does not answer another challenge, and a wrong one spends nothing', async (t) => {
  const [signer, subject] = await twoRings(t);
  const answer = async () =>
    readResponse(readFileSync(await prove(subject, await challenge(signer, subject.file))));
  const check = (response) =>
    noise.checkNoiseProof(signer, { file: scratchFile('proof.txt', writeResponse(response)) });
  const [first, second] = [await answer(), await answer()];
  for (const index of [0, 1, 2])
    await assert.rejects(
      check({ ...first, parts: first.parts.with(index, second.parts[index]) }),
      /is wrong/,
    );
  const { keys } = await check({ ...first, parts: first.parts.with(1, Buffer.of()) });
  assert.deepEqual(
    keys.map(({ proven }) => proven),
    [true, false, true],
  );

  const challenges = signer.workspace.ring.collection(NOISE_CHALLENGES);
  challenges.update(
    challenges.list().find(({ state }) => state === 'waiting'),
    { expiresAt: '2020-01-01T00:00:00Z' },
  );
  await assert.rejects(check(second), /last 14 days/);
  await survivesMutation(Buffer.from(writeResponse(second)), readResponse);
  await survivesMutation(readFileSync(await challenge(signer, subject.file)), readChallenge);
});

test("someone who puts their name on the owner's keys gets no proof, even if their certificate was imported", async (t) => {
  const [signer, subject] = await twoRings(t);
  const impostor = altered(subject.file, { name: 'Impostor' });
  await importFile(subject, { file: impostor });
  const asked = await challenge(signer, impostor);
  await assert.rejects(prove(subject, asked), /matches none of your Noise identities/);

  const disguised = { ...readChallenge(readFileSync(asked)), subject: read(subject.file).subject };
  await assert.rejects(
    prove(subject, scratchFile('challenge.txt', writeChallenge(disguised))),
    /altered on its way/,
  );
});

test('what a proof signs is longer than any digest, so it is no certificate signature', async (t) => {
  const [signer, subject] = await twoRings(t);
  const { parts } = readResponse(
    readFileSync(await prove(subject, await challenge(signer, subject.file))),
  );
  assert.ok(subject.approver.prompts[0].bytes.length > 64);
  const certificate = read(subject.file);
  for (const hash of HASH_NAMES)
    assert.equal(
      checkSignature(certificate.subject, {
        signingKey: certificate.subject.keys[2],
        hash,
        signature: parts[2],
      }).valid,
      false,
    );
});
