import assert from 'node:assert/strict';
import { test } from 'node:test';
import { testPolicy } from '../../app/features/policy/operations/index.ts';
import { mendRing } from '../../app/features/ring/operations/doctor.ts';
import { removePairing } from '../../app/features/signing/operations/pairings.ts';
import { hashOf } from '../../app/gate/audit-chain.ts';
import { Ring } from '../../app/keyring/ring.ts';
import { fill, tamper } from '../support/audit.ts';
import { confirmed, outcome, policyRing } from '../support/policy.ts';
import { auditOf, lockedContext, PASSPHRASE } from '../support/rings.ts';

const CI = { who: 'pairing:ci', content: 'apple-code' };
const HOUR = 3_600_000;
const DAY = 24 * HOUR;
const NOON = new Date().setHours(36, 0, 0, 0);

/** A ring that was made three days before `NOON`, whose owner says no to whatever is asked. */
async function limitedRing(t, perDay) {
  t.mock.timers.enable({ apis: ['Date'], now: NOON - 3 * DAY });
  const ring = await policyRing(t);
  await ring.addRule('Limit', { ...CI, perDay });
  ring.approver.answer = () => ({ choice: 'deny' });
  const at = (shift) => t.mock.timers.setTime(NOON + shift);
  at(0);
  async function start(path = ring.path) {
    const other = lockedContext(t, path, ring.approver);
    await other.workspace.attach(await Ring.unlock(path, PASSPHRASE));
    return other;
  }
  /** The count that a request would reach, on which this process and a new one must agree. */
  async function count() {
    const counts = [ring, await start()].map(async (context) => {
      await outcome(context, ring.key, { kind: 'cms' });
      return [...context.workspace.gate.audit.newestFirst()][0].attributes.day_count;
    });
    const [kept, fresh] = await Promise.all(counts);
    assert.equal(kept, fresh);
    return fresh;
  }
  return Object.assign(ring, { at, start, count });
}

const textsOf = ({ workspace }) => [...workspace.gate.audit.withTexts()].map(({ text }) => text);
const supposed = (context) => testPolicy(context, { who: 'pairing:ci' });
const cutTail = 'DELETE FROM audit WHERE sequence = (SELECT max(sequence) FROM audit)';

for (const shift of [-36 * HOUR, -4000 * DAY, 36 * HOUR, 4000 * DAY]) {
  test(`entries and signatures under a clock that is ${shift / HOUR} hours out give nothing back`, async (t) => {
    const ring = await limitedRing(t, 2);
    assert.equal(await ring.request(), 'allow');
    ring.at(shift);
    fill(ring, 1200);
    assert.equal(await ring.request(), 'allow');
    ring.at(HOUR);
    assert.equal(await ring.count(), '3');
    assert.equal(await ring.request(), 'deny');
    ring.at(3 * DAY);
    assert.equal(await ring.count(), '1');
  });
}

test('a clock that is set back, by any steps, starts no new day', async (t) => {
  const ring = await limitedRing(t, 1);
  await ring.request();
  for (const shift of [-400 * DAY, -2 * DAY, -DAY, 0]) {
    ring.at(shift);
    assert.equal(await ring.count(), '2');
  }
});

test("the day's first signature counts if it was made before the clock was set", async (t) => {
  const ring = await limitedRing(t, 1);
  ring.at(-9 * DAY);
  assert.equal(await ring.request(), 'allow');
  ring.at(0);
  assert.equal(await ring.count(), '2');
  ring.at(DAY);
  assert.equal(await ring.count(), '1');
});

test('another time zone starts no new day', async (t) => {
  const { TZ } = process.env;
  t.after(() => (TZ === undefined ? delete process.env.TZ : (process.env.TZ = TZ)));
  const ring = await limitedRing(t, 1);
  const noon = new Date(NOON + DAY).setUTCHours(12) - NOON;
  process.env.TZ = 'UTC';
  ring.at(noon - HOUR);
  await ring.request();
  process.env.TZ = 'Etc/GMT-12';
  ring.at(noon + HOUR);
  assert.equal(await ring.count(), '2');
  ring.at(noon + 13 * HOUR);
  assert.equal(await ring.count(), '1');
});

test('entries of the first release, which have no note of the clock, are counted past misdated ones', async (t) => {
  const ring = await limitedRing(t, 1);
  await ring.request();
  ring.at(-36 * HOUR);
  fill(ring, 3);
  const entries = textsOf(ring).map((text) => ({ ...JSON.parse(text), clock: undefined }));
  tamper(ring, 'DELETE FROM audit');
  ring.workspace.ring.transaction(() => {
    let hash = '';
    for (const entry of entries) {
      const [{ sequence }, text] = [entry, JSON.stringify({ ...entry, previous: hash })];
      hash = hashOf(text);
      ring.workspace.ring.journal.append(sequence, text, JSON.stringify({ sequence, hash }));
    }
  });
  fill(ring, 1);
  ring.at(0);
  assert.equal(await ring.count(), '2');
});

const BREAKS = {
  'an entry is deleted from the middle': (ring) => {
    const { end } = ring.workspace.gate.audit;
    fill(ring, 2);
    tamper(ring, `DELETE FROM audit WHERE sequence = ${end}`);
  },
  'an entry is edited': (ring) =>
    tamper(
      ring,
      `UPDATE audit SET entry = x'00' WHERE sequence = ${ring.workspace.gate.audit.end}`,
    ),
  'the tail is cut off': (ring) => tamper(ring, cutTail),
  'the tail is cut off and the next entry is misdated': (ring) => {
    tamper(ring, cutTail);
    ring.at(-36 * HOUR);
    fill(ring, 1);
    ring.at(0);
  },
  'the head is put back': (ring) => {
    const head = tamper(ring, (file) => file.state('audit-head'));
    fill(ring, 1);
    tamper(ring, (file) => file.setState('audit-head', head));
  },
};

for (const [what, damage] of Object.entries(BREAKS)) {
  test(`no limit passes anything for the rest of the day if ${what}`, async (t) => {
    const ring = await limitedRing(t, 5);
    await ring.addRule('Installers', { ...CI, content: 'installer' });
    await ring.request();
    await ring.request();
    damage(ring);
    assert.equal(await ring.count(), 'unknown');
    const { value, sentence } = await supposed(ring);
    assert.equal(value, 'ask');
    assert.match(sentence, /audit log is broken.*doctor --repair/);
    assert.equal(await ring.request(), 'deny');
    assert.match(ring.approver.prompts.at(-1).explanation.warnings[0], /audit log is broken/);
    assert.equal(await ring.request({ kind: 'installer' }), 'allow');
    ring.at(DAY);
    assert.equal(await ring.request(), 'allow');
  });
}

test('a deny rule that depends on a count denies while the log is broken, until a repair', async (t) => {
  const ring = await limitedRing(t, 5);
  await ring.addRule('Most', { ...CI, effect: 'deny', perDay: 9 });
  await ring.request();
  fill(ring, 1);
  tamper(ring, cutTail);
  assert.match((await supposed(ring)).sentence, /"Most" forbids.*audit log is broken/);
  assert.equal(await ring.request(), 'deny');
  assert.match(auditOf(ring).at(-1).reason, /"Most" forbids.*audit log is broken/);
  await mendRing(ring, confirmed);
  assert.equal(await ring.count(), '2');
});

test('a running process remembers signatures that were cut off together with the head', async (t) => {
  const ring = await limitedRing(t, 1);
  const head = tamper(ring, (file) => file.state('audit-head'));
  const { end } = ring.workspace.gate.audit;
  assert.deepEqual([await ring.request(), await ring.request()], ['allow', 'deny']);
  tamper(ring, `DELETE FROM audit WHERE sequence > ${end}`);
  tamper(ring, (file) => file.setState('audit-head', head));
  assert.equal(await ring.request(), 'deny');
});

test("a backup brings the day's signatures, each once, through any number of rings", async (t) => {
  const ring = await limitedRing(t, 5);
  for (const shift of [-2 * DAY, 0, -36 * HOUR]) {
    ring.at(shift);
    assert.equal(await ring.request(), 'allow');
  }
  ring.at(HOUR);
  let source = ring;
  for (let copies = 0; copies < 2; copies++) {
    const copy = await policyRing(t);
    for (let times = 0; times < 2; times++) copy.workspace.gate.audit.adopt(textsOf(source));
    assert.equal((await supposed(copy)).attributes.total_day_count, '3');
    source = copy;
  }
  ring.at(DAY);
  assert.equal((await supposed(source)).attributes.total_day_count, '1');
});

test('a restore does not hide a break within the day', async (t) => {
  const ring = await limitedRing(t, 5);
  await ring.request();
  fill(ring, 1);
  const copy = await policyRing(t);
  await copy.addRule('Limit', { ...CI, perDay: 5 });
  copy.workspace.gate.audit.adopt(textsOf(ring).toSpliced(-2, 1));
  assert.match((await supposed(copy)).sentence, /You are asked.*restored today was broken/);
  ring.at(DAY);
  assert.equal(await copy.request(), 'allow');
});

test('a pairing that is removed and made again has spent what it had spent', async (t) => {
  const ring = await limitedRing(t, 1);
  await ring.request();
  await removePairing(ring, { name: 'ci', ...confirmed });
  await ring.pair('ci');
  assert.equal(await ring.count(), '2');
});

test('little of a long log is read, even after a wrong clock, and nothing twice', async (t) => {
  const ring = await limitedRing(t, 5);
  for (const [shift, entries] of [
    [4000 * DAY, 1],
    [-3 * DAY, 3000],
    [-900 * DAY, 1],
    [-2 * DAY, 3000],
  ]) {
    ring.at(shift);
    fill(ring, entries);
  }
  ring.at(0);
  fill(ring, 100);
  const other = await ring.start();
  let read = 0;
  const { journal } = other.workspace.ring;
  for (const method of ['forward', 'backward']) {
    const rows = journal[method].bind(journal);
    t.mock.method(journal, method, function* (start) {
      for (const row of rows(start)) yield (read++, row);
    });
  }
  assert.equal(await outcome(other, ring.key), 'allow');
  assert.ok(read > 100 && read < 200, `${read} entries were read`);
  read = 0;
  assert.equal(await outcome(other, ring.key), 'allow');
  assert.ok(read < 5, `${read} entries were read`);
});
