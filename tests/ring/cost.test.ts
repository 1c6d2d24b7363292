import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { changePassphrase } from '../../app/features/ring/operations/access.ts';
import { backUpToFolder, turnOnAutoBackup } from '../../app/features/ring/operations/index.ts';
import { Ring } from '../../app/keyring/ring.ts';
import { backUp } from '../support/backups.ts';
import { scratchFolder } from '../support/project.ts';
import { withSqlite } from '../support/ring-file.ts';
import { lockedContext, PASSPHRASE } from '../support/rings.ts';

const costIn = (text) => /"memoryKiB":(\d+),"passes":(\d+)/.exec(text).slice(1).map(Number);
const ofBackup = (file) => costIn(readFileSync(file, 'latin1'));
const ofSlot = (path) =>
  costIn(withSqlite(path, (it) => it.prepare('SELECT parameters FROM slots').pluck().get()));

test('a slower machine lowers the cost of neither a ring nor its backups, and a faster one raises it', async (t) => {
  const slow = lockedContext(t);
  const cost = { memoryKiB: 2048, passes: 2, lanes: 1 };
  await slow.workspace.attach(await Ring.create(slow.path, PASSPHRASE, cost));
  const secrets = { ringPassphrase: PASSPHRASE, passphrase: PASSPHRASE };
  const automatic = async () => ofBackup((await backUpToFolder(slow, {})).file);

  await changePassphrase(slow, secrets);
  assert.deepEqual(ofSlot(slow.path), [2048, 2]);
  assert.deepEqual(ofBackup((await backUp(slow)).file), [2048, 2]);
  await turnOnAutoBackup(slow, { folder: scratchFolder(), ringPassphrase: PASSPHRASE });
  assert.deepEqual(await automatic(), [2048, 2]);

  const fast = { ...slow, kdfCost: { ...cost, passes: 3 } };
  await turnOnAutoBackup(fast, { ringPassphrase: PASSPHRASE });
  await changePassphrase(slow, secrets);
  assert.deepEqual(await automatic(), [2048, 3]);
  await changePassphrase({ ...slow, kdfCost: { ...cost, memoryKiB: 4096 } }, secrets);
  assert.deepEqual(ofSlot(slow.path), [4096, 3]);
});
