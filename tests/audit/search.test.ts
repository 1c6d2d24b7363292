import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { test } from 'node:test';
import { exportAudit, listAudit, pageAudit } from '../../app/features/audit/operations/index.ts';
import { binItems, purgeItems } from '../../app/features/keys/operations/items.ts';
import { generateKey } from '../../app/features/keys/operations/keys.ts';
import { BUILD_MACHINE, fill, tamper } from '../support/audit.ts';
import { scratchFile } from '../support/project.ts';
import { newRing } from '../support/rings.ts';

const CODE_HASH = 'fbd3393f2015c87653f2ccef69a864fb60985e21';
const HOUR_MS = 3_600_000;
const hoursAgo = (hours) => new Date(Date.now() - hours * HOUR_MS).toISOString();

const EVENTS = [
  {
    action: 'sign',
    decision: 'allowed',
    summary: 'Sign macOS code',
    decidedBy: 'Rule "Nightly builds"',
    requester: BUILD_MACHINE,
    session: '7c9e6679-7425-40de-944b-e07fc1f90ae7',
    facts: [{ label: 'Code hash', value: CODE_HASH, style: 'hash' }],
    time: '2025-03-04T23:59:59.900Z',
  },
  {
    action: 'sign',
    decision: 'denied',
    summary: 'Sign a file',
    reason: 'Café closed.',
    time: hoursAgo(24),
  },
  { action: 'import', summary: 'Import 1 key (100%)', time: hoursAgo(0) },
];

test('each filter narrows the list', async (t) => {
  const context = await newRing(t);
  fill(context, 3, (index) => EVENTS[index - 1]);
  for (const [filter, expected] of [
    [{}, [3, 2, 1]],
    [{ search: 'SIGN nightly' }, [1]],
    [{ search: 'cafe' }, [2]],
    [{ search: '(100%' }, [3]],
    [{ search: '.*' }, []],
    [{ search: '#2' }, [2]],
    [{ search: 'fbd3 393f 2015' }, [1]],
    [{ search: 'FB:D3:39:3F' }, [1]],
    [{ search: `${CODE_HASH}d38485b3bb1c7deeb76d825c` }, [1]],
    [{ search: 'bd3' }, []],
    [{ search: EVENTS[0].session }, [1]],
    [{ session: '7c9e' }, [1]],
    [{ action: 'sign', decision: 'denied' }, [2]],
    [{ requester: 'Release-CI' }, [1]],
    [{ since: '2025-03-04', until: '4 March 2025' }, [1]],
    [{ since: '2025-03-05' }, [3, 2]],
    [{ since: '2h' }, [3]],
    [{ until: '2 hours ago' }, [2, 1]],
    [{ since: 'yesterday', until: 'yesterday' }, [2]],
  ]) {
    const found = await listAudit(context, filter);
    assert.deepEqual(
      found.map(({ sequence }) => sequence),
      expected,
      JSON.stringify(filter),
    );
  }
  await assert.rejects(listAudit(context, { since: '03/04/2025' }), /two different days/);
  await assert.rejects(listAudit(context, { since: '1d', until: '2d' }), /ends before it starts/);
});

test('a deleted key is still found by its label or fingerprint', async (t) => {
  const context = await newRing(t);
  const key = await generateKey(context, { type: 'ed25519', label: 'Old key' });
  await generateKey(context, { type: 'ed25519', label: 'New key' });
  assert.equal((await listAudit(context, { key: key.id })).length, 1);
  await binItems(context, { items: [key.id] });
  await purgeItems(context, { items: [key.id] });
  for (const reference of ['old key', key.spkiSha256.slice(0, 12)])
    assert.equal((await listAudit(context, { key: reference })).length, 3);
});

test('pages meet with no gap or overlap, and the newest page reads only its own rows', async (t) => {
  const context = await newRing(t);
  fill(context, 1000);
  const { journal } = context.workspace.ring;
  const backward = journal.backward.bind(journal);
  let read = 0;
  t.mock.method(journal, 'backward', function* (before) {
    for (const row of backward(before)) yield (read++, row);
  });

  const page = async (range) =>
    (await pageAudit(context, { limit: 400, ...range })).rows.map(({ entry }) => entry.sequence);
  const first = await page({});
  assert.equal(read, 400);
  const all = [...first, ...(await page({ before: 601 })), ...(await page({ before: 201 }))];
  assert.deepEqual(
    all,
    Array.from({ length: 1000 }, (_, index) => 1000 - index),
  );
  assert.deepEqual(await page({ after: 998 }), [1000, 999]);
});

test('a broken log is exported with its damage in sight', async (t) => {
  const context = await newRing(t);
  fill(context, 3);
  tamper(context, "UPDATE audit SET entry = x'00' WHERE sequence = 2");
  const out = scratchFile('audit.jsonl');
  const { entries, log } = await exportAudit(context, { out, format: 'jsonl' });
  assert.deepEqual([entries, log.intact], [3, false]);
  assert.equal(JSON.parse(readFileSync(out, 'utf8').split('\n')[1]).action, 'damaged');
});

test('a cancelled export leaves no file', async (t) => {
  const context = await newRing(t);
  fill(context, 600);
  let clock = 0;
  t.mock.method(performance, 'now', () => (clock += 20));
  const cancel = new AbortController();
  const progress = (message) =>
    /^Reading the log… [6-9]\d%/.test(message) && cancel.abort(new Error('Stopped.'));
  const out = scratchFile('audit.jsonl');
  await assert.rejects(
    exportAudit({ ...context, signal: cancel.signal, progress }, { out, format: 'jsonl' }),
    /Stopped/,
  );
  assert.deepEqual(readdirSync(dirname(out)), []);
});
