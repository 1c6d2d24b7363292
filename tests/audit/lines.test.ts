import assert from 'node:assert/strict';
import { test } from 'node:test';
import { listAudit, pageAudit, pageAuditParts } from '../../app/features/audit/operations/index.ts';
import { newRing } from '../support/rings.ts';

/** Two releases whose signatures are interleaved, with other entries before, among and after them. */
async function twoReleases(t) {
  const context = await newRing(t);
  const { audit } = context.workspace.gate;
  const start = audit.end;
  const add = (action, summary, more?) =>
    audit.append({ action, decision: 'allowed', summary, ...more });
  const release = (name) => {
    const whole = add('release', name, { facts: [{ label: 'Signatures', value: '6' }] });
    add('plan', `${name} plan`, { partOf: whole.id });
    return whole;
  };
  const [alpha, beta] = context.workspace.ring.transaction(() => {
    add('import', 'before');
    const wholes = [release('alpha'), release('beta')];
    for (let index = 0; index < 6; index++) {
      for (const { id, summary } of wholes) add('sign', `${summary} lib${index}`, { partOf: id });
      if (index === 2) add('import', 'among');
    }
    add('import', 'after');
    return wholes;
  });
  const rows = async (input) =>
    (await pageAudit(context, { after: start, limit: 50, ...input })).rows.map((it) => it.entry);
  const lines = async (input?) => (await rows(input)).map(({ summary }) => summary);
  return { context, add, alpha, beta, start, rows, lines };
}

test('a release is one line, whatever the size of a page, and the list still has every entry', async (t) => {
  const { context, start, rows } = await twoReleases(t);
  for (const limit of [1, 2, 3, 50]) {
    const seen = [];
    for (let page = await rows({ limit }); page.length > 0;) {
      seen.push(...page.map(({ summary }) => summary));
      page = await rows({ limit, before: page.at(-1).sequence });
    }
    assert.deepEqual(seen, ['after', 'among', 'beta', 'alpha', 'before'], `pages of ${limit}`);
  }
  assert.equal((await listAudit(context, { after: start })).length, 19);
});

test('a search finds a signature, unless it finds the release that holds it', async (t) => {
  const { lines, beta } = await twoReleases(t);
  assert.deepEqual(await lines({ search: 'lib4' }), ['beta lib4', 'alpha lib4']);
  assert.deepEqual(await lines({ search: 'alpha' }), ['alpha']);
  assert.deepEqual(await lines({ action: 'sign', limit: 3 }), [
    'beta lib5',
    'alpha lib5',
    'beta lib4',
  ]);
  assert.deepEqual(await lines({ after: beta.sequence }), ['after', 'among']);
});

test('a release that broke off, and a signature whose release is missing, keep their lines', async (t) => {
  const { add, alpha, lines } = await twoReleases(t);
  add('release', 'broke off', { decision: 'denied', partOf: alpha.id });
  add('sign', 'orphan', { partOf: 'lost' });
  assert.deepEqual(await lines({ limit: 3 }), ['orphan', 'broke off', 'after']);
});

test('a release opens into its own signatures, a page at a time', async (t) => {
  const { context, alpha } = await twoReleases(t);
  const parts = async (input) =>
    (await pageAuditParts(context, { sequence: alpha.sequence, limit: 3, ...input })).map(
      ({ entry }) => entry.summary,
    );
  assert.deepEqual(await parts({ action: 'sign' }), ['alpha lib0', 'alpha lib1', 'alpha lib2']);
  assert.deepEqual(await parts({ action: 'sign', skip: 4 }), ['alpha lib4', 'alpha lib5']);
  assert.deepEqual(await parts({ action: 'plan' }), ['alpha plan']);
});
