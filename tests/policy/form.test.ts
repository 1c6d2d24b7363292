import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Name } from '@ndn/packet';
import fc from 'fast-check';
import { previewPolicyRule, testPolicy } from '../../app/features/policy/operations/index.ts';
import { nodesOf } from '../../app/formats/keynote/syntax.ts';
import { component, nameText } from '../../app/formats/ndn-names.ts';
import { answer, parse } from '../support/keynote.ts';
import { policyRing } from '../support/policy.ts';
import { SEEDED } from '../support/properties.ts';

/** Everything about a text but what its strings hold. */
function structureOf(text) {
  const { assertions, problems } = parse(text);
  const shape = ({ syntax }) =>
    [...nodesOf(syntax)].map((node) =>
      node.form === 'string' ? '"' : (node.text ?? node.operator ?? node.rank),
    );
  return [
    problems,
    assertions.map(({ fields, authorizer, licensees, conditions }) => [
      [...fields.keys()],
      authorizer.id,
      Object.keys(licensees),
      conditions.map(({ tests, value }) => [tests.map(shape), value.syntax.text]),
    ]),
  ];
}

test('no text typed into the form can change the structure of its assertion', async (t) => {
  const ring = await policyRing(t);
  const { keys } = ring.workspace.ring;
  const trouble = fc.constantFrom(
    '"',
    '\\',
    '\n',
    '\n\n',
    '\r',
    '#',
    ' || true;',
    '\nSignature: ',
    '\u2028',
    '\ufeff',
    '.*',
    '(',
    '$&',
    '\\\n',
    ' '.repeat(60),
  );
  const typed = fc
    .array(fc.oneof(trouble, fc.string({ unit: 'binary', maxLength: 4 })), { maxLength: 8 })
    .map((pieces) => `x${pieces.join('').replaceAll('\0', '')}x`);

  async function write([name, content, noiseRole, ndnName, label]) {
    keys.update(keys.get(ring.key), { label });
    const form = {
      who: `pairing:${name}`,
      key: ring.key,
      content,
      noiseRole,
      ndnPrefix: `/${encodeURIComponent(ndnName)}`,
    };
    return (await previewPolicyRule(ring, { form })).text.exact;
  }

  const plain = structureOf(await write(['a', 'b', 'c', 'd', 'e']));
  const property = fc.asyncProperty(fc.tuple(typed, typed, typed, typed, typed), async (texts) => {
    const text = await write(texts);
    assert.deepEqual(structureOf(text), plain);

    const [name, content, noise_role, ndnName] = texts;
    const valueFor = (ndn_name) =>
      answer([text], {
        values: ['ask', 'allow'],
        requesters: [Buffer.from(`pairing:${name.normalize('NFC')}`).toString('latin1')],
        attributes: { app_domain: 'countersign', key: ring.key, content, noise_role, ndn_name },
      });
    const uri = nameText(new Name([component(ndnName)]));
    assert.deepEqual([valueFor(`${uri}/a`), valueFor(`${uri}x`)], ['allow', 'ask']);
  });
  await fc.assert(property, SEEDED);
});

test('an NDN prefix denies however its name was typed', async (t) => {
  const ring = await policyRing(t);
  await ring.addRule('No', { effect: 'deny', who: 'anyone', ndnPrefix: '/lab/é@example.org/' });
  const attributes = { ndn_name: '/lab/%C3%A9%40example.org/phone' };
  assert.equal(await ring.request({ attributes }), 'deny');
});

test('each answer of the form limits the rule, and the tester names the part that fails', async (t) => {
  const ring = await policyRing(t);
  const { sentence } = await ring.addRule('Nights', {
    who: 'pairing:ci',
    content: 'apple-code',
    relay: 'ws://127.0.0.1:1/token',
    weekdays: ['fri', 'mon', 'tue', 'wed', 'thu'],
    from: '22:00',
    to: '6:00',
    validityDays: 30,
    perDay: 200,
    until: '31 March 2099',
  });
  assert.equal(
    sentence,
    'ci may sign macOS code with any key, via ws://127.0.0.1:1, on weekdays, from 22:00 to 06:00, valid for at most 30 days, at most 200 times a day, until 2099-03-31.',
  );

  const inside = [
    'weekday=fri',
    'time=05:59',
    'validity_days=30',
    'requester_day_count=200',
    'now=2099-03-31T23:59:59Z',
  ];
  const tried = (...more) =>
    testPolicy(ring, { who: 'pairing:ci', attributes: [...inside, ...more] });
  assert.equal((await tried()).value, 'allow');
  for (const outside of [
    'weekday=sat',
    'time=06:00',
    'validity_days=30.5',
    'validity_days=',
    'requester_day_count=201',
    'relay=',
    'now=2099-04-01T00:00:00Z',
  ]) {
    const { value, others } = await tried(outside);
    assert.equal(value, 'ask', outside);
    assert.match(others[0].why, new RegExp(`^Not true: .?${outside.split('=')[0]} `));
  }
});

test('a rule that denies long certificates also denies one with no end', async (t) => {
  const ring = await policyRing(t);
  await ring.addRule('Short', { effect: 'deny', who: 'anyone', validityDays: 90 });
  const kind = 'noise-certificate';
  assert.equal(await ring.request({ kind, attributes: { validity_days: '90' } }), 'ask');
  assert.equal(await ring.request({ kind, attributes: { validity_days: '91' } }), 'deny');
  assert.deepEqual([await ring.request({ kind }), await ring.request()], ['deny', 'ask']);
});

test('the weekday and the time are those of this computer', async (t) => {
  const ring = await policyRing(t);
  const at = new Date(2030, 2, 3, 23, 5).toISOString();
  const { weekday, time, date } = (await testPolicy(ring, { who: 'pairing:ci', at })).attributes;
  assert.deepEqual([weekday, time, date], ['sun', '23:05', '2030-03-03']);
});

test('a wrong answer is blamed on its own field', async (t) => {
  const ring = await policyRing(t);
  for (const wrong of [
    { who: '' },
    { who: 'unproven' },
    { key: 'nothing' },
    { perDay: 0 },
    { from: '25:00' },
    { until: '2001-01-01' },
    { until: '03/04/2099' },
    { noiseRole: 'a\0' },
  ])
    await assert.rejects(previewPolicyRule(ring, { form: { who: 'owner', ...wrong } }), {
      field: Object.keys(wrong)[0],
    });
});
