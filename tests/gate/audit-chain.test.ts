import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { fill, flipped, keepCopy, signThroughGate, tamper } from '../support/audit.ts';
import { importIdentity } from '../support/identities.ts';
import { auditOf, CHEAP, newRing } from '../support/rings.ts';

const sealed = (file, sequence) =>
  file.get('SELECT entry FROM audit WHERE sequence = ?', sequence).entry;
const put = (file, sequence, entry) =>
  file.run('INSERT OR REPLACE INTO audit VALUES (?, ?)', sequence, entry);

function swap(file, first, second) {
  const [one, other] = [sealed(file, first), sealed(file, second)];
  put(file, first, other);
  put(file, second, one);
}

async function problemsOf(context) {
  const { audit } = context.workspace.gate;
  const result = await audit.verifyInSteps(context);
  assert.deepEqual(audit.verify(), result);
  assert.equal(result.intact, result.problems.length === 0);
  return result.problems.join(' ');
}

for (const [name, change, cause, later = cause] of [
  ['an edited entry', (file) => put(file, 4, flipped(sealed(file, 4), 30)), /^Entry 4 was edited/],
  ['an emptied last entry', (file) => put(file, 10, Buffer.alloc(0)), /^Entry 10 was edited/],
  ['a removed entry', 'DELETE FROM audit WHERE sequence = 4', /^Entry 4 is missing\.$/],
  ['a removed start', 'DELETE FROM audit WHERE sequence < 4', /^Entries 1 to 3 are missing\.$/],
  [
    'a swap of two entries',
    (file) => swap(file, 3, 8),
    /entry 8 was moved to place 3.*entry 3 was moved to place 8/,
  ],
  [
    'a cut-off end',
    'DELETE FROM audit WHERE sequence > 7',
    /cut off\. Entries 8 to 10/,
    /Entries 8 to 10/,
  ],
  ['an emptied log', 'DELETE FROM audit', /cut off\. Entries 1 to 10/, /Entries 1 to 10/],
  ['a removed head', "DELETE FROM state WHERE name = 'audit-head'", /log's end was removed/],
  ['an inserted entry', (file) => put(file, -5, Buffer.alloc(60)), /^Entry -5 was inserted/],
  [
    'an entry added at the end',
    (file) => put(file, 11, Buffer.alloc(60)),
    /^Entry 11 was inserted/,
    /Entry 11 was/,
  ],
  [
    'an emptied log with no head',
    (file) => (
      file.run('DELETE FROM audit'),
      file.run("DELETE FROM state WHERE name = 'audit-head'")
    ),
    /may have been cut off/,
  ],
]) {
  test(`${name} is named, and later entries and a new passphrase do not hide it`, async (t) => {
    const context = await newRing(t);
    fill(context, 10);
    assert.equal(await problemsOf(context), '');
    tamper(context, change);
    assert.match(await problemsOf(context), cause);
    fill(context, 2);
    assert.match(await problemsOf(context), later);
    await context.workspace.ring.changePassphrase('another', () => {}, CHEAP);
    assert.notEqual(await problemsOf(context), '');
  });
}

test('an older head under newer entries is named', async (t) => {
  const context = await newRing(t);
  fill(context, 3);
  const head = tamper(context, (file) => file.state('audit-head'));
  fill(context, 3);
  tamper(context, (file) => file.setState('audit-head', head));
  assert.match(await problemsOf(context), /replaced with an older one, from entry 3/);
});

test('an entry from another copy of the ring is found, in the middle or at the end', async (t) => {
  const context = await newRing(t);
  const rollBack = await keepCopy(context);
  fill(context, 3);
  const [second, third] = tamper(context, (file) => [sealed(file, 2), sealed(file, 3)]);
  await rollBack();
  fill(context, 3);
  tamper(context, (file) => put(file, 2, second));
  assert.match(await problemsOf(context), /Entry 2 does not follow/);
  tamper(context, (file) => put(file, 3, third));
  assert.match(await problemsOf(context), /not the one that was written last/);
});

test('no rearrangement of the rows passes', async (t) => {
  const context = await newRing(t);
  fill(context, 5);
  const rows = tamper(context, (file) => [1, 2, 3, 4, 5].map((sequence) => sealed(file, sequence)));
  fc.assert(
    fc.property(fc.array(fc.nat(4), { maxLength: 7 }), (order) => {
      tamper(context, (file) =>
        file.transaction(() => {
          file.run('DELETE FROM audit');
          order.forEach((row, index) => put(file, index + 1, rows[row]));
        }),
      );
      assert.equal(context.workspace.gate.audit.verify().intact, order.join('') === '01234');
    }),
    { seed: 6, numRuns: 40, examples: [[[0, 1, 2, 3, 4]], [[0, 1, 2, 3]], [[0, 1, 2, 3, 4, 4]]] },
  );
});

test('a file that was rigged to drop entries gives no signature', async (t) => {
  const context = await newRing(t);
  const identity = await importIdentity(context, 'p256');
  tamper(context, 'CREATE TRIGGER quiet BEFORE INSERT ON audit BEGIN SELECT RAISE(IGNORE); END');
  await assert.rejects(signThroughGate(context, identity, 'content'), { code: 'damaged' });
});

test("a backup's malformed entries are left out, and do not stop the restore", async (t) => {
  const context = await newRing(t);
  const sound = {
    id: 'a',
    sequence: 1,
    previous: '',
    time: '',
    action: 'note',
    decision: 'done',
    summary: 'Sound',
  };
  const texts = [
    JSON.stringify(sound),
    '{',
    'null',
    JSON.stringify({ ...sound, id: 'b', facts: 1 }),
  ];
  assert.equal(context.workspace.gate.audit.adopt(texts), 1);
  assert.deepEqual(
    auditOf(context).map(({ decision }) => decision),
    ['done', 'failed'],
  );
});

test('restoring a broken log leaves word of the break', async (t) => {
  const context = await newRing(t);
  fill(context, 4);
  const texts = auditOf(context).map((entry) => JSON.stringify(entry));
  const [whole, partial] = [await newRing(t), await newRing(t)];
  whole.workspace.gate.audit.adopt(texts);
  partial.workspace.gate.audit.adopt(texts.toSpliced(1, 1));
  assert.equal(auditOf(whole).at(-1).summary, 'Event 4');
  assert.match(auditOf(partial).at(-1).reason, /broken after 1 sound entry/);
});

test('a ruined log gets a short list of problems', async (t) => {
  const context = await newRing(t);
  fill(context, 300);
  tamper(context, "UPDATE audit SET entry = x'00'");
  assert.match(
    await problemsOf(context),
    /Entry 20 was edited or replaced\. The list leaves out 280 more/,
  );
});

test('verifying lets other work run, is not upset by it, and can be cancelled', async (t) => {
  const context = await newRing(t);
  const { audit } = context.workspace.gate;
  fill(context, 300);
  // Each reading of this clock finds the turn used up, so the test does not depend on the machine's speed.
  let clock = 0;
  t.mock.method(performance, 'now', () => (clock += 20));

  const reports = [];
  setImmediate(() => fill(context, 1));
  const result = await audit.verifyInSteps({
    ...context,
    progress: (message) => reports.push(message),
  });
  assert.deepEqual([result, audit.end], [{ intact: true, entries: 300, problems: [] }, 301]);
  assert.match(reports.at(-1), /^Checking the log… \d+%$/);

  const cancel = new AbortController();
  setImmediate(() => cancel.abort(new Error('Stopped.')));
  await assert.rejects(audit.verifyInSteps({ ...context, signal: cancel.signal }), /Stopped/);
});
