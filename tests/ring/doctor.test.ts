import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { exportItem } from '../../app/features/keys/operations/export.ts';
import { listItems } from '../../app/features/keys/operations/items.ts';
import { clearCompromised, generateKey } from '../../app/features/keys/operations/keys.ts';
import { mendRing } from '../../app/features/ring/operations/doctor.ts';
import { unlockRing } from '../../app/workspace/unlocking.ts';
import { scratchFile } from '../support/project.ts';
import { withSqlite } from '../support/ring-file.ts';
import { lockedContext, newRing, PASSPHRASE } from '../support/rings.ts';

test("damaging a key's description and repairing it lifts none of its limits", async (t) => {
  const first = await newRing(t);
  const { id } = await generateKey(first, { type: 'p256', label: 'Release', exportable: false });
  first.workspace.lock();
  withSqlite(first.path, (database) =>
    database.prepare('UPDATE records SET summary = zeroblob(64) WHERE id = ?').run(id),
  );
  const context = lockedContext(t, first.path);
  await unlockRing(context, { passphrase: PASSPHRASE });
  await mendRing(context, { ringPassphrase: PASSPHRASE });
  const [key] = (await listItems(context, {})).keys;
  assert.deepEqual([key.id, key.exportable, key.compromised], [id, false, true]);

  await clearCompromised(context, { key: id, ringPassphrase: PASSPHRASE });
  const secrets = { ringPassphrase: PASSPHRASE, passphrase: '' };
  await assert.rejects(
    exportItem(context, { item: id, format: 'pkcs8', out: scratchFile('key.pem'), ...secrets }),
    /non-exportable/,
  );
});

test('it tells of a displaced ring once, also if the passphrase is refused', async (t) => {
  const { path, cli } = await newRing(t);
  writeFileSync(`${path}.displaced-20300101T000000Z`, '');
  for (const COUNTERSIGN_PASSPHRASE of [PASSPHRASE, 'wrong']) {
    const { stdout, stderr } = await cli(['doctor'], { env: { COUNTERSIGN_PASSPHRASE } });
    assert.equal((stdout + stderr).match(/is saved as/g).length, 1);
  }
});
