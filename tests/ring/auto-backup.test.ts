import assert from 'node:assert/strict';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { generateKey } from '../../app/features/keys/operations/keys.ts';
import { finishBackups } from '../../app/features/ring/auto-backup/trigger.ts';
import { privateKeysIn } from '../../app/features/ring/backup-writer.ts';
import { changePassphrase } from '../../app/features/ring/operations/access.ts';
import { checkRing, mendRing } from '../../app/features/ring/operations/doctor.ts';
import {
  autoBackupStatus,
  restoreBackup,
  turnOffAutoBackup,
  turnOnAutoBackup,
} from '../../app/features/ring/operations/index.ts';
import { decodeBackup, deriveBackupKey } from '../../app/keyring/backup-file.ts';
import { keyOf, planOf, savePlan } from '../../app/keyring/backup-plan.ts';
import { scratchFolder } from '../support/project.ts';
import { withSqlite } from '../support/ring-file.ts';
import { auditOf, CHEAP, newRing, PASSPHRASE } from '../support/rings.ts';
import { checkOwnerOnly } from '../support/systems.ts';

const ringPassphrase = PASSPHRASE;

/** A ring that is backed up to `folder`, under a key that is quick to derive. */
async function plannedRing(t, { keep = 2, folder = scratchFolder() } = {}) {
  const context = await newRing(t);
  const { workspace } = context;
  const { ring } = workspace;
  const key = await deriveBackupKey(PASSPHRASE, CHEAP);
  savePlan(ring, { folder, keep, generation: ring.generation }, key);
  const backups = async () => (await autoBackupStatus(context, {})).backups;
  const labelsIn = async ({ path }, passphrase = PASSPHRASE) =>
    [...privateKeysIn(await decodeBackup(fs.readFileSync(path), passphrase)).values()]
      .sort()
      .join('');
  return {
    ...context,
    ring,
    folder,
    backups,
    labelsIn,
    files: context.files,
    names: () => fs.readdirSync(folder).sort(),
    keyNamed: (name) => ring.keys.list().find(({ label }) => label === name),
    /** The keys in each backup, newest first. */
    held: async () => Promise.all((await backups()).map((backup) => labelsIn(backup))),
    async add(...labels) {
      let problem;
      for (const label of labels) {
        await generateKey(context, { type: 'p256', label });
        problem = await finishBackups(workspace);
      }
      return problem;
    },
  };
}

test('a command makes its backup before it exits, and another ring restores it', async (t) => {
  const [{ cli }, other, folder] = [await newRing(t), await newRing(t), scratchFolder()];
  await cli.ok(['auto-backup', 'on', folder, '--keep', '3']);
  await cli.ok(['key', 'generate', '--type', 'p256', '--label', 'Release']);
  assert.equal(fs.readdirSync(folder).length, 2);

  const { backups, keep } = await cli.json(['auto-backup', 'status']);
  assert.deepEqual([keep, backups.map(({ keys }) => keys)], [3, [1, 0]]);
  await checkOwnerOnly(t, backups[0].path);
  await restoreBackup(other, { file: backups[0].path, passphrase: PASSPHRASE, ringPassphrase });
  assert.equal(other.workspace.ring.keys.list()[0].label, 'Release');
  assert.equal((await autoBackupStatus(other, {})).enabled, false);
});

test('turning them on or off takes the passphrase, and is logged', async (t) => {
  const [context, folder] = [await newRing(t), scratchFolder()];
  const wrong = { folder, ringPassphrase: 'wrong' };
  assert.throws(() => context.workspace.gate.copyRingAsPlanned(), /are off/);
  await assert.rejects(turnOnAutoBackup(context, wrong), /not the passphrase/);
  await assert.rejects(
    turnOnAutoBackup(context, { folder: join(folder, 'typo'), ringPassphrase }),
    /does not exist/,
  );
  const { backups } = await turnOnAutoBackup(context, { folder, ringPassphrase });
  const { records } = await decodeBackup(fs.readFileSync(backups[0].path), PASSPHRASE);
  assert.deepEqual(records, []);
  await assert.rejects(turnOffAutoBackup(context, wrong), /not the passphrase/);
  await turnOffAutoBackup(context, { ringPassphrase });
  await generateKey(context, { type: 'p256', label: 'A' });
  await finishBackups(context.workspace);

  assert.equal(fs.readdirSync(folder).length, 1);
  assert.deepEqual(
    auditOf(context).flatMap(({ action }) => (action.includes('backup') ? action : [])),
    ['auto-backup', 'backup', 'auto-backup'],
  );
});

test('a mark calls for a backup, and an entry in the log does not', async (t) => {
  const home = await plannedRing(t, { keep: 10 });
  await home.add('A');
  assert.ok(home.keyNamed('A').backedUpAt);
  home.workspace.gate.audit.append({ action: 'sign', decision: 'allowed', summary: 'Sign' });
  await finishBackups(home.workspace);
  assert.equal(home.names().length, 1);
  home.ring.keys.update(home.keyNamed('A'), { exportable: false });
  await finishBackups(home.workspace);
  assert.equal(home.names().length, 2);
});

test('the oldest go, whatever the clock says, but not the last with a deleted key', async (t) => {
  const home = await plannedRing(t);
  t.mock.timers.enable({ apis: ['Date'], now: Date.parse('2090-01-01') });
  await home.add('A', 'B');
  t.mock.timers.reset();
  await home.add('C', 'D');
  assert.deepEqual(await home.held(), ['ABCD', 'ABC']);

  home.ring.keys.remove(home.keyNamed('A'));
  await home.add('E', 'F', 'G');
  assert.deepEqual(await home.held(), ['BCDEFG', 'BCDEF', 'ABCD']);
  assert.deepEqual(
    (await home.backups()).map(({ keysGone }) => keysGone),
    [0, 0, 1],
  );
  assert.equal(home.names().length, 3);
});

test('a backup that has rotted is not relied on for a deleted key', async (t) => {
  const home = await plannedRing(t);
  await home.add('A', 'B');
  const [rotten, sound] = await home.backups();
  fs.truncateSync(rotten.path, 200);
  home.ring.keys.remove(home.keyNamed('A'));
  await home.add('C', 'D', 'E');
  assert.equal(await home.labelsIn(sound), 'A');
});

test('only what this ring wrote is deleted', async (t) => {
  const home = await plannedRing(t);
  const neighbour = await plannedRing(t, { folder: home.folder });
  await neighbour.add('N');
  await home.add('A');
  const [{ path }] = await home.backups();
  fs.writeFileSync(path, 'Something else by now');
  await home.add('B', 'C', 'D');
  assert.deepEqual(await neighbour.held(), ['N']);
  assert.equal(fs.readFileSync(path, 'utf8'), 'Something else by now');
  assert.equal(home.names().length, 4);
});

test('an altered ring saves what it has and deletes nothing, until it is repaired', async (t) => {
  const home = await plannedRing(t);
  await home.add('A', 'B');
  const { id } = home.keyNamed('A');
  withSqlite(home.path, (database) => database.prepare('DELETE FROM records WHERE id = ?').run(id));
  home.ring.records.forget();

  assert.match((await home.add('C', 'D')).message, /not whole/);
  assert.match((await finishBackups(home.workspace)).message, /not whole/);
  assert.deepEqual(await home.held(), ['BCD', 'BC', 'AB', 'A']);

  await mendRing(home, { ringPassphrase });
  assert.deepEqual((await checkRing(home, {})).warnings, []);
  assert.deepEqual(await home.held(), ['BCD', 'BCD', 'BC', 'AB']);
});

test('the key in an old copy of the ring opens nothing made after a change of passphrase', async (t) => {
  const home = await plannedRing(t);
  await home.add('A');
  const oldKey = keyOf(home.ring, planOf(home.ring));
  await changePassphrase(home, { ringPassphrase, passphrase: 'another one' });
  await finishBackups(home.workspace);

  const [after, before] = await home.backups();
  assert.equal(await home.labelsIn(before, oldKey), 'A');
  await assert.rejects(home.labelsIn(after, oldKey), /passphrase is wrong/);
  assert.equal(await home.labelsIn(after, 'another one'), 'A');
});

test('they stop with a warning if the passphrase was changed without them', async (t) => {
  const home = await plannedRing(t);
  await home.ring.changePassphrase('another one', () => {}, CHEAP);
  assert.match((await home.add('A')).message, /not renewed/);
  assert.deepEqual(home.names(), []);
});

test('a missing folder is a warning that undoes nothing, and is made up for', async (t) => {
  const home = await plannedRing(t);
  fs.rmdirSync(home.folder);
  const { stderr } = await home.cli.ok(['key', 'generate', '--type', 'p256', '--label', 'A']);
  assert.match(stderr, /backups are failing.*not connected/s);
  assert.match((await checkRing(home, {})).warnings[0], /not connected/);
  assert.equal((await home.cli.ok(['doctor'])).stderr.match(/not connected/g).length, 1);
  assert.equal(home.keyNamed('A').backedUpAt, undefined);

  fs.mkdirSync(home.folder);
  assert.equal((await home.cli.ok(['list'])).stderr.includes('failing'), false);
  assert.deepEqual(await home.held(), ['A']);
});

test('commands that run at once leave a backup with every key', async (t) => {
  const home = await plannedRing(t);
  const results = await Promise.all(
    [...'ABC'].map((label) => home.cli.ok(['key', 'generate', '--type', 'p256', '--label', label])),
  );
  for (const { stderr } of results) assert.doesNotMatch(stderr, /backup/i);
  assert.ok((await home.held()).includes('ABC'));
});
