import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Refused } from '../../app/errors.ts';
import { testPolicy } from '../../app/features/policy/operations/index.ts';
import { judge } from '../../app/features/releases/judgement.ts';
import { explainProduct, explainRelease } from '../../app/features/releases/presentation.ts';
import { paired, policyRing } from '../support/policy.ts';
import { app, CAMERA, identityNamed, program, UNSIGNED_LIBRARIES } from '../support/products.ts';
import { auditOf } from '../support/rings.ts';

const IDENTITY = identityNamed('/CN=Test identity');
const OURS = { who: 'pairing:ci', identifier: 'org.example.*' };
const ours = (entitlements?, changes?) =>
  app('1.0', [program('org.example.app', entitlements, changes)]);

async function outcome(ring, ...proven) {
  const { approver, workspace, key } = ring;
  const { signal } = new AbortController();
  const products = proven.map((product) => judge({ product, signatures: 1 }, 'x', IDENTITY));
  const items = products
    .flatMap(explainProduct)
    .map((it) => ({ key, signatures: 1, explanation: it }));
  const asked = approver.prompts.length;
  const batch = workspace.gate.batch({
    ...{ use: 'remote-signing', requester: paired('ci'), session: { id: 'build', signal } },
    ...{ signal, items, explanation: explainRelease(products), digest: Buffer.alloc(32) },
  });
  try {
    await batch.decide();
  } catch (error) {
    if (error instanceof Refused) return 'deny';
    throw error;
  }
  return approver.prompts.length > asked ? 'ask' : 'allow';
}

test('a rule passes a release only if every top-level identifier matches', async (t) => {
  const ring = await policyRing(t);
  await ring.addRule('Ours', OURS);
  const named = (...identifiers) => ({ ...ours(), identifiers });
  assert.equal(await outcome(ring, ours(), named('org.example.tool')), 'allow');
  for (const identifiers of [
    ['orgXexample.app'],
    ['com.org.example.app'],
    ['org.example.app', 'com.other.app'],
    ['com.other.app\norg.example.app'],
    [],
  ])
    assert.equal(await outcome(ring, ours(), named(...identifiers)), 'ask', String(identifiers));
});

test('a rule that names an identifier never passes a bare hash, even with *', async (t) => {
  const ring = await policyRing(t);
  await ring.addRule('Any', { ...OURS, identifier: '*' });
  await ring.addRule('Camera', { who: 'pairing:ci', entitlements: [CAMERA] });
  assert.equal(await ring.request({ attributes: { code_hash: 'ab' } }), 'ask');
  assert.equal(await outcome(ring, ours()), 'allow');
});

test('a rule passes the entitlements that it names, and no others', async (t) => {
  const ring = await policyRing(t);
  await ring.addRule('Everything', { who: 'pairing:ci' });
  await ring.addRule('Ours', OURS);
  assert.equal(await outcome(ring, ours([CAMERA])), 'ask');

  await ring.addRule('Camera', { ...OURS, entitlements: [CAMERA] });
  assert.equal(await outcome(ring, ours([CAMERA])), 'allow');
  const entry = auditOf(ring).at(-1);
  assert.equal(entry.decidedBy, 'Rule "Camera"');
  assert.equal((await testPolicy(ring, { entry: entry.sequence })).value, 'allow');

  for (const more of [UNSIGNED_LIBRARIES, `${CAMERA}.more`, `${CAMERA} ${CAMERA}`, ''])
    assert.equal(await outcome(ring, ours([CAMERA, more])), 'ask', more);
  await ring.addRule('Loose', { ...OURS, entitlements: [UNSIGNED_LIBRARIES, CAMERA] });
  assert.equal(await outcome(ring, ours([CAMERA, UNSIGNED_LIBRARIES])), 'allow');
});

test('naming an entitlement excuses no other warning', async (t) => {
  const ring = await policyRing(t);
  await ring.addRule('Camera', { ...OURS, entitlements: [CAMERA] });
  assert.equal(await outcome(ring, ours([CAMERA], { hardenedRuntime: false })), 'ask');
  assert.equal((await testPolicy(ring, { entry: auditOf(ring).at(-1).sequence })).value, 'ask');
  assert.equal(await outcome(ring, { ...ours([CAMERA]), warnings: ['It disagrees.'] }), 'ask');
});

test('a deny rule catches an entitlement anywhere in a release', async (t) => {
  const ring = await policyRing(t);
  await ring.addRule('Never', {
    effect: 'deny',
    who: 'anyone',
    entitlements: [UNSIGNED_LIBRARIES],
  });
  const helper = program('org.example.helper', [CAMERA, UNSIGNED_LIBRARIES]);
  assert.equal(await outcome(ring, ours([CAMERA])), 'ask');
  assert.equal(await outcome(ring, ours(), app('1.0', [program('org.example.b'), helper])), 'deny');
});

test('the tester decides a supposed release as the gate does', async (t) => {
  const ring = await policyRing(t);
  await ring.addRule('Camera', { ...OURS, entitlements: [CAMERA] });
  const tested = async (...options) =>
    (await ring.cli.json(['policy', 'test', '--pairing', 'ci', ...options])).value;
  const release = ['--identifier', 'org.example.app', '--entitlement', CAMERA];
  assert.equal(await tested(...release), 'allow');
  assert.equal(await tested(...release, '--entitlement', UNSIGNED_LIBRARIES), 'ask');
  assert.equal(await tested(), 'ask');
  await assert.rejects(
    testPolicy(ring, { who: 'pairing:ci', entitlements: [CAMERA] }),
    /Give its identifier/,
  );
});

test('a rule is drafted for what the products of a release have in common', () => {
  const drafted = (...products) =>
    explainRelease(products.map((product) => judge({ product, signatures: 1 }, 'x', IDENTITY)))
      .attributes;
  const named = (...identifiers) => ({ ...ours(), identifiers });
  assert.deepEqual(drafted(ours([CAMERA]), named('org.example.tool')), {
    ...{ identifier: 'org.example.*', entitlements: CAMERA },
    ...{ key: IDENTITY.key, content: 'apple-code' },
  });
  assert.equal(drafted(ours(), named('org.other.app')).identifier, 'org.example.app');
  assert.equal(drafted(ours(), { ...ours(), kind: 'installer' }).content, '');
  assert.equal(drafted(named(), { ...named(), kind: 'installer' }).content, 'apple-code');
});
