// Someone can write the ring's file, but does not have its passphrase.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { listItems } from '../../app/features/keys/operations/items.ts';
import { clearCompromised, markCompromised } from '../../app/features/keys/operations/keys.ts';
import { changePassphrase } from '../../app/features/ring/operations/access.ts';
import { checkRing, mendRing } from '../../app/features/ring/operations/doctor.ts';
import { OWNER } from '../../app/gate/request.ts';
import { unlockRing } from '../../app/workspace/unlocking.ts';
import { importIdentity } from '../support/identities.ts';
import { withSqlite } from '../support/ring-file.ts';
import { newRing, PASSPHRASE } from '../support/rings.ts';

async function setUp(t) {
  const context = await newRing(t);
  const { row } = await importIdentity(context, 'ed25519');
  async function tamper(sql, ...parameters) {
    context.workspace.lock();
    withSqlite(context.path, (database) => database.prepare(sql).run(...parameters));
    await unlockRing(context, { passphrase: PASSPHRASE });
  }
  async function warnings() {
    const explain = () => ({
      kind: 'test',
      title: 'Sign',
      assurance: 'understood',
      facts: [],
      warnings: [],
      notes: [],
      attributes: {},
    });
    const request = {
      key: row.spkiSha256,
      use: 'ndn',
      requester: OWNER,
      signal: context.signal,
      algorithm: { scheme: 'ed25519' },
    };
    await context.workspace.gate.sign({ ...request, message: Buffer.of(1), explain });
    return context.approver.prompts.at(-1).explanation.warnings.join();
  }
  return { context, row, tamper, warnings };
}

test('a record put back to an older version is warned of, also after a new passphrase, until the owner accepts it', async (t) => {
  const { context, row, tamper, warnings } = await setUp(t);
  assert.equal(await warnings(), '');
  const older = withSqlite(context.path, (database) =>
    database.prepare('SELECT summary FROM records WHERE id = ?').pluck().get(row.id),
  );
  await markCompromised(context, { key: row.id });
  await tamper('UPDATE records SET summary = ? WHERE id = ?', older, row.id);
  await changePassphrase(context, { ringPassphrase: PASSPHRASE, passphrase: PASSPHRASE });

  assert.match(await warnings(), /altered outside Countersign/);
  assert.match(
    (await checkRing(context, {})).problems[0].message,
    /A key was damaged, removed or put back/,
  );
  await mendRing(context, { ringPassphrase: PASSPHRASE });
  await assert.rejects(warnings(), /marked as compromised/, 'the log brings the mark back');
  await clearCompromised(context, { key: row.id, ringPassphrase: PASSPHRASE });
  assert.equal(await warnings(), '');
});

for (const [what, sql] of [
  ['a removed record', "DELETE FROM records WHERE kind = 'document'"],
  ['a removed tally', "DELETE FROM state WHERE name = 'tallies'"],
]) {
  test(`${what} is noticed`, async (t) => {
    const { context, tamper, warnings } = await setUp(t);
    await tamper(sql);
    assert.match(await warnings(), /altered outside Countersign/);
    assert.equal((await checkRing(context, {})).healthy, false);
  });
}

test('a planted trigger cannot swallow a write, and the ring can still be read', async (t) => {
  const { context, row, tamper } = await setUp(t);
  await tamper('CREATE TRIGGER quiet BEFORE UPDATE ON records BEGIN SELECT RAISE(IGNORE); END');
  await assert.rejects(markCompromised(context, { key: row.id }), {
    code: 'damaged',
    message: /tables .* were changed/,
  });
  assert.equal((await listItems(context, {})).keys.length, 1);
  assert.equal((await checkRing(context, {})).healthy, false);
});
