import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import * as z from 'zod';
import { exportItem } from '../../app/features/keys/operations/export.ts';
import { importFile } from '../../app/features/keys/operations/import.ts';
import { editItem, listItems } from '../../app/features/keys/operations/items.ts';
import { generateKey, markCompromised } from '../../app/features/keys/operations/keys.ts';
import {
  backupStatus,
  previewRestore,
  restoreBackup,
} from '../../app/features/ring/operations/index.ts';
import {
  createPairing,
  listPairings,
  removePairing,
} from '../../app/features/signing/operations/index.ts';
import { decodeBackup, encodeBackup } from '../../app/keyring/backup-file.ts';
import { backUp } from '../support/backups.ts';
import { importIdentity } from '../support/identities.ts';
import { openssl } from '../support/programs.ts';
import { scratchFile } from '../support/project.ts';
import { survivesMutation } from '../support/properties.ts';
import { auditOf, CHEAP, newRing, PASSPHRASE } from '../support/rings.ts';

const FUTURE = {
  kind: 'future',
  schema: z.object({ name: z.string() }),
  nameOf: ({ name }) => name,
};

test('a backup brings every kind of record, and the log, into another ring', async (t) => {
  const [home, away] = [await newRing(t), await newRing(t)];
  const { row, key } = await importIdentity(home, 'p256');
  await editItem(home, { item: row.id, notes: 'Renew in March', tags: ['release'] });
  home.workspace.ring
    .collection(FUTURE)
    .put({ name: 'a kind that restore knows nothing of' }, Buffer.from('its body'));
  assert.equal((await backupStatus(home, {})).unsavedKeys, 1);
  const source = await backUp(home);
  assert.equal((await backupStatus(home, {})).unsavedKeys, 0);
  assert.equal(readFileSync(source.file).includes('Renew'), false);

  assert.equal((await previewRestore(away, source)).added, 3);
  assert.deepEqual((await listItems(away, {})).keys, [], 'a preview changes nothing');
  await restoreBackup(away, source);

  const withoutIds = async (context) =>
    JSON.parse(
      JSON.stringify(await listItems(context, {}), (name, value) =>
        name === 'id' ? undefined : value,
      ),
    );
  assert.deepEqual(await withoutIds(away), await withoutIds(home));
  const future = away.workspace.ring.collection(FUTURE);
  assert.equal(Buffer.from(future.body(future.list()[0])).toString(), 'its body');
  assert.deepEqual(
    auditOf(away)
      .filter(({ restored }) => restored)
      .map(({ id }) => id),
    auditOf(home).map(({ id }) => id),
  );
  assert.ok(away.workspace.gate.audit.verify().intact);

  const out = scratchFile('key.pem');
  await exportItem(away, {
    item: row.spkiSha256,
    format: 'pkcs8',
    out,
    ringPassphrase: PASSPHRASE,
    passphrase: '',
  });
  assert.equal(openssl('pkey', '-in', out), openssl('pkey', '-in', key));
});

test('restoring merges: it keeps what the ring has, takes the stricter marks, and does nothing the second time', async (t) => {
  const [home, away] = [await newRing(t), await newRing(t)];
  const { row, bundle } = await importIdentity(home, 'p256');
  await markCompromised(home, { key: row.id });
  const source = await backUp(home);
  await importFile(away, { file: bundle, label: 'My own name for it' });
  await generateKey(away, { type: 'ed25519', label: 'Only here' });

  await assert.rejects(restoreBackup(away, { ...source, ringPassphrase: 'wrong' }), {
    field: 'ringPassphrase',
  });
  await restoreBackup(away, source);
  const { keys } = await listItems(away, {});
  assert.deepEqual(
    keys.map(({ label, compromised, backedUp }) => [label, compromised, backedUp]).sort(),
    [
      ['My own name for it', true, true],
      ['Only here', false, false],
    ],
  );

  const entries = auditOf(away).length;
  assert.equal((await restoreBackup(away, source)).added, 0);
  assert.equal(auditOf(away).length, entries);
});

const EMPTY = { createdAt: '2030-01-01T00:00:00.000Z', ringId: 'a ring', records: [], audit: [] };

test('a wrong passphrase, damage, a newer version and another kind of file are different errors', async () => {
  const bytes = Buffer.from(await encodeBackup(EMPTY, 'right', CHEAP));
  assert.deepEqual(await decodeBackup(bytes, 'right'), EMPTY);
  await assert.rejects(decodeBackup(bytes, 'wrong'), { code: 'wrong-passphrase' });
  await assert.rejects(decodeBackup(bytes.subarray(0, -40), 'right'), { code: 'damaged' });
  await assert.rejects(
    decodeBackup(
      Buffer.from(bytes.toString('latin1').replace('"version":1', '"version":2'), 'latin1'),
      'right',
    ),
    { code: 'unsupported' },
  );
  await assert.rejects(decodeBackup(Buffer.from('something else'), 'right'), {
    code: 'not-recognised',
  });
  await survivesMutation(bytes, (mutated) => decodeBackup(mutated, 'right'));
});

test('a pairing that was removed does not come back from an older backup', async (t) => {
  const context = await newRing(t);
  const { row } = await importIdentity(context, 'p256');
  await createPairing(context, { name: 'leaked', key: row.id, relay: 'wss://relay.example.org/' });
  const source = await backUp(context);
  await removePairing(context, { name: 'leaked' });
  await restoreBackup(context, source);
  assert.deepEqual(await listPairings(context, {}), []);
});
