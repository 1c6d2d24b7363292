// A backup is whole, or it is a failure.
import assert from 'node:assert/strict';
import { copyFileSync, existsSync, readdirSync, readFileSync, truncateSync } from 'node:fs';
import { dirname } from 'node:path';
import { test } from 'node:test';
import { binItems, listItems, purgeItems } from '../../app/features/keys/operations/items.ts';
import { generateKey } from '../../app/features/keys/operations/keys.ts';
import { checkRing, mendRing } from '../../app/features/ring/operations/doctor.ts';
import {
  backUpRing,
  backupStatus,
  previewRestore,
  restoreBackup,
} from '../../app/features/ring/operations/index.ts';
import { backUp, damage, tamper } from '../support/backups.ts';
import { confirmed, outcome, policyRing } from '../support/policy.ts';
import { scratchFile } from '../support/project.ts';
import { auditOf, newRing, PASSPHRASE } from '../support/rings.ts';

const env = { COUNTERSIGN_FILE_PASSPHRASE: 'for the backup' };
const unsaved = async (context) => (await backupStatus(context, {})).unsavedKeys;

async function ringWithKey(t) {
  const context = await newRing(t);
  return { context, key: await generateKey(context, { type: 'p256', label: 'Release' }) };
}

test('the log names the keys of a backup', async (t) => {
  const { context, key } = await ringWithKey(t);
  await backUp(context);
  const { action, facts } = auditOf(context).at(-1);
  assert.deepEqual(
    [action, facts],
    ['backup', [{ label: 'Release', value: key.spkiSha256, style: 'hash' }]],
  );
});

test('a ring with a damaged key replaces no backup, and that backup mends it', async (t) => {
  const { context } = await ringWithKey(t);
  const good = await backUp(context);
  const bytes = readFileSync(good.file);
  await damage(context, 'key', 'body');

  const { status, stderr } = await context.cli(['backup', good.file, '--force'], { env });
  assert.equal(status, 1);
  assert.match(stderr, /was not replaced/);
  assert.deepEqual(readFileSync(good.file), bytes);
  assert.deepEqual(readdirSync(dirname(good.file)), ['backup']);
  assert.equal(auditOf(context).at(-1).decision, 'failed');

  assert.equal((await restoreBackup(context, good)).mended, 1);
  assert.equal((await backUp(context, good.file)).keys, 1);
});

test('what is sound in a damaged ring is saved to a new file, and that is still a failure', async (t) => {
  const { context } = await ringWithKey(t);
  await damage(context, 'key', 'body');
  await generateKey(context, { type: 'p256', label: 'Sound' });
  const file = scratchFile('salvage');
  const { status, stdout, stderr } = await context.cli(['backup', file, '--json'], { env });
  assert.deepEqual([status, JSON.parse(stdout).keys, JSON.parse(stdout).leftOut.length], [1, 1, 1]);
  assert.match(stderr, /not whole/);
  assert.equal(await unsaved(context), 2);
});

for (const [which, passphrase] of [
  ['the same', 'for the backup'],
  ['another', 'changed'],
]) {
  test(`a backup under ${which} passphrase does not replace the last copy of a key that a repair gave up on`, async (t) => {
    const { context } = await ringWithKey(t);
    const good = await backUp(context);
    await damage(context, 'key', 'summary', 'body');
    assert.deepEqual((await mendRing(context, confirmed)).setAside, ['key']);
    assert.ok((await checkRing(context, {})).healthy);

    await assert.rejects(backUp(context, good.file, passphrase), /lacks: "Release"/);
    await restoreBackup(context, good);
    await backUp(context, good.file, passphrase);
  });
}

test("a backup replaces neither another ring's backup nor a ring, but may drop a key that was purged", async (t) => {
  const [{ context, key }, other] = [await ringWithKey(t), await newRing(t)];
  const { file } = await backUp(context);
  await assert.rejects(backUp(other, file), /holds 1 private key that this key ring lacks/);
  await assert.rejects(backUp(other, file, 'another passphrase'), /did not make/);
  await assert.rejects(backUp(context, other.path), /is a key ring/);

  await binItems(context, { items: [key.id] });
  await purgeItems(context, { items: [key.id] });
  assert.equal((await backUp(context, file)).keys, 0);
});

test('a backup that does not read back is not kept, and does not count', async (t) => {
  const { context } = await ringWithKey(t);
  const out = scratchFile('backup');
  const write = (path, content, options) =>
    context.files.write(path, content, {
      ...options,
      verify: (paths) => (truncateSync(paths.written, 200), options.verify(paths)),
    });
  await assert.rejects(
    backUpRing(
      { ...context, files: { ...context.files, write } },
      { out, passphrase: 'x', ...confirmed },
    ),
    /did not read back/,
  );
  assert.deepEqual([existsSync(out), await unsaved(context)], [false, 1]);
});

test('a backup into a closed pipe fails, and one into an open pipe counts once it is restored', async (t) => {
  const { context } = await ringWithKey(t);
  const closed = context.cli.start(['backup', '-'], { env });
  closed.child.stdout.destroy();
  assert.equal((await closed.finished).status, 1);

  const { bytes, stderr } = await context.cli.ok(['backup', '-'], { env });
  assert.match(stderr, /cannot be read back/);
  assert.equal(await unsaved(context), 1);
  await context.cli.ok(['restore', scratchFile('arrived', bytes)], { env });
  assert.equal(await unsaved(context), 0);
});

for (const [what, sql] of [
  [
    'a deny rule is deleted',
    'DELETE FROM records WHERE revision = (SELECT max(revision) FROM records)',
  ],
  ['the tallies are deleted', "DELETE FROM state WHERE name = 'tallies'"],
  ['an entry is deleted', 'DELETE FROM audit WHERE sequence = 2'],
  ['the log is cut off', 'DELETE FROM audit WHERE sequence > 2'],
]) {
  test(`after ${what}, no chain of backups gives a ring that signs unasked, until the owner accepts it`, async (t) => {
    const first = await policyRing(t);
    await first.addRule('Builds', { who: 'pairing:ci' });
    await first.addRule('Freeze', {
      who: 'pairing:ci',
      effect: 'deny',
      content: 'noise-certificate',
    });
    await tamper(first, sql);

    let ring = first;
    for (let hop = 0; hop < 2; hop++) {
      const backup = await backUp(ring);
      assert.match(backup.failure, /not whole/);
      ring = await newRing(t);
      assert.match((await previewRestore(ring, backup)).warnings[0], /damaged or altered/);
      assert.ok((await checkRing(ring, {})).healthy, 'a preview changes nothing');
      await restoreBackup(ring, backup);
      assert.equal((await checkRing(ring, {})).healthy, false);
      assert.equal(await outcome(ring, first.key), 'ask');
    }
    for (const each of [first, ring]) {
      await mendRing(each, confirmed);
      assert.equal((await backUp(each)).failure, undefined);
      assert.equal(await outcome(each, first.key), 'allow');
    }
  });
}

test('a ring file is restored as its backup would be, but is no backup of its keys', async (t) => {
  const [{ context: other }, context] = [await ringWithKey(t), await newRing(t)];
  other.workspace.close();
  const file = scratchFile('other.db');
  copyFileSync(other.path, file);
  await assert.rejects(restoreBackup(context, { file, passphrase: 'wrong', ...confirmed }), {
    field: 'passphrase',
  });
  await context.cli.ok(['restore', file], { env: { COUNTERSIGN_FILE_PASSPHRASE: PASSPHRASE } });
  const { keys } = await listItems(context, {});
  assert.deepEqual(
    keys.map(({ label, backedUp }) => [label, backedUp]),
    [['Release', false]],
  );
});
