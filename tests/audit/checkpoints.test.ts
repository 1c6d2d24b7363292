import assert from 'node:assert/strict';
import { existsSync, readFileSync } from 'node:fs';
import { test } from 'node:test';
import fc from 'fast-check';
import { attempt } from '../../app/errors.ts';
import { makeAuditCheckpoint, verifyAudit } from '../../app/features/audit/operations/index.ts';
import { inspectFile } from '../../app/features/keys/operations/inspect.ts';
import { setKeyUses } from '../../app/features/keys/operations/keys.ts';
import { explainRemoteRequest } from '../../app/features/signing/explain.ts';
import { readCheckpoints } from '../../app/formats/checkpoint.ts';
import { readPem } from '../../app/formats/pem.ts';
import { readCertificate } from '../../app/formats/x509/certificate.ts';
import { BUILD_MACHINE, fill, keepCopy, tamper } from '../support/audit.ts';
import { importIdentity } from '../support/identities.ts';
import { openssl } from '../support/programs.ts';
import { scratchFile } from '../support/project.ts';
import { auditOf, CHEAP, newRing } from '../support/rings.ts';

async function setUp(t, type = 'p256') {
  const context = await newRing(t);
  const identity = await importIdentity(context, type);
  async function checkpoint() {
    const out = scratchFile('checkpoint.txt');
    await makeAuditCheckpoint(context, { key: identity.row.id, out });
    return readFileSync(out, 'utf8');
  }
  const problems = async (text, ring = context) =>
    (
      await verifyAudit(ring, { checkpoints: text ? [scratchFile('c.txt', text)] : [] })
    ).problems.join(' ');
  return { context, identity, checkpoint, problems };
}

const signedLines = (text) => text.slice(0, text.indexOf('-----'));

for (const [type, options] of [
  ['rsa', ['-digest', 'sha256']],
  ['p384', ['-digest', 'sha384']],
  ['ed25519', []],
]) {
  test(`openssl verifies a checkpoint signed with ${type}`, async (t) => {
    const text = await (await setUp(t, type)).checkpoint();
    const block = (label) => scratchFile('block', readPem(text, label)[0].bytes);
    const output = openssl(
      ...['pkeyutl', '-verify', '-rawin', ...options, '-pubin', '-keyform', 'DER'],
      ...['-inkey', block('CHECKPOINT KEY'), '-sigfile', block('CHECKPOINT SIGNATURE')],
      ...['-in', scratchFile('lines', signedLines(text))],
    );
    assert.match(output, /Verified Successfully/);
  });
}

test('a checkpoint is asked about, recorded, and bound by the allowed uses', async (t) => {
  const { context, identity, checkpoint } = await setUp(t);
  await checkpoint();
  assert.equal(context.approver.prompts[0].explanation.kind, 'checkpoint');
  assert.deepEqual(
    [auditOf(context).at(-1).use, auditOf(context).at(-1).decision],
    ['checkpoint', 'allowed'],
  );

  await setKeyUses(context, { key: identity.row.id, uses: ['remote-signing'] });
  const out = scratchFile('checkpoint.txt');
  await assert.rejects(makeAuditCheckpoint(context, { key: identity.row.id, out }), /allowed uses/);
  assert.equal(existsSync(out), false);
});

test('a remote session cannot get a checkpoint signed as something understood', async (t) => {
  const { identity, checkpoint } = await setUp(t);
  const certificate = readCertificate(
    readPem(readFileSync(identity.certificate, 'utf8'), 'CERTIFICATE')[0].bytes,
  );
  const { assurance } = explainRemoteRequest(Buffer.from(signedLines(await checkpoint())), {
    requester: BUILD_MACHINE,
    certificate,
    now: new Date(),
  });
  assert.match(assurance, /^(unknown|disguised)$/);
});

test('a checkpoint outlives a change of passphrase, and reveals a rollback to before it', async (t) => {
  const { context, checkpoint, problems } = await setUp(t);
  const rollBack = await keepCopy(context);
  fill(context, 3);
  const before = await checkpoint();
  await context.workspace.ring.changePassphrase('another', () => {}, CHEAP);
  const after = await checkpoint();
  assert.equal(await problems(before + after), '');

  await rollBack();
  assert.equal(await problems(), '', 'the old file is sound in itself');
  assert.match(await problems(before), /rolled back.*Entries 2 to 4 are missing/);
  assert.match(await problems(after), /rolled back.*Entries 2 to 5 are missing/);
  fill(context, 10);
  assert.match(await problems(after), /rolled back.*has been used again/);
});

test('an older head, put back with its entries, is revealed even one entry short', async (t) => {
  const { context, checkpoint, problems } = await setUp(t);
  const head = tamper(context, (file) => file.state('audit-head'));
  const text = await checkpoint();
  tamper(context, (file) => {
    file.setState('audit-head', head);
    file.run('DELETE FROM audit WHERE sequence > 1');
  });
  assert.match(await problems(text), /does not record the signing/);
});

test('another ring, and one restored from a backup, are told apart', async (t) => {
  const { context, checkpoint, problems } = await setUp(t);
  const text = await checkpoint();
  const other = await newRing(t);
  fill(other, 3);
  assert.match(await problems(text, other), /not the key ring of the checkpoint/);
  other.workspace.gate.audit.adopt(auditOf(context).map((entry) => JSON.stringify(entry)));
  assert.match(await problems(text, other), /restored from a backup made after/);
});

test('a broken log can be checkpointed with a warning, unless its end is lost', async (t) => {
  const { context, checkpoint } = await setUp(t);
  fill(context, 3);
  tamper(context, 'DELETE FROM audit WHERE sequence = 2');
  await checkpoint();
  assert.match(context.approver.prompts[0].explanation.warnings[0], /Entry 2 is missing/);
  tamper(context, 'DELETE FROM audit WHERE sequence = 5');
  await assert.rejects(checkpoint(), /no sound last entry/);
});

test('a checkpoint is read however it was saved or mailed', async (t) => {
  const { context, checkpoint, problems } = await setUp(t);
  const text = await checkpoint();
  for (const saved of [
    `\ufeff${text.replaceAll('\n', '\r\n')}`,
    Buffer.from(`\ufeff${text}`, 'utf16le'),
    `Hello,\n\n${text.replace(/^/gm, '> ')}\nRegards`,
    text.replaceAll('\n', ' \n\n').replaceAll(': ', ':\u00a0'),
    text.replaceAll('\n', ' '),
  ]) {
    assert.equal(await problems(saved), '');
    assert.equal(
      (await inspectFile(context, { file: scratchFile('c', saved) })).format,
      'checkpoint',
    );
  }
  await assert.rejects(problems(text.replace('Entries: 1', 'Entries: 2')), /was altered/);
  await assert.rejects(problems(signedLines(text)), /cut short/);
  await assert.rejects(problems(text.replace('checkpoint 1', 'checkpoint 2')), /version 2/);
  await assert.rejects(problems(text + text.slice(1)), /first line/);
  await assert.rejects(problems('Hello'), /not a Countersign audit checkpoint/);
});

test('no edit makes a checkpoint say anything else', async (t) => {
  const text = await (await setUp(t)).checkpoint();
  const original = readCheckpoints(text);
  fc.assert(
    fc.property(fc.nat(text.length), fc.nat(2), fc.string({ maxLength: 2 }), (at, cut, added) => {
      const read = attempt(() => readCheckpoints(text.slice(0, at) + added + text.slice(at + cut)));
      assert.deepEqual(read ?? original, original);
    }),
    { seed: 6, numRuns: 400 },
  );
});
