import assert from 'node:assert/strict';
import { test } from 'node:test';
import { importIdentity } from '../support/identities.ts';
import { policyRing } from '../support/policy.ts';
import { commandLine } from '../support/programs.ts';
import { fixturePath, scratchFile } from '../support/project.ts';

const POLICY =
  'Comment: Für Bücher\nAuthorizer: "POLICY"\nLicensees: "pairing:ci"\nConditions: title == "Bü\\\n  cher=1" -> "allow";\n';

test('a policy file works with a byte-order mark, in UTF-16 and with CRLF', async (t) => {
  const ring = await policyRing(t);
  const windows = `\ufeff${POLICY.replaceAll('\n', '\r\n')}`;
  const utf16 = () => Buffer.from(windows, 'utf16le');
  const query = [
    '--requester',
    'pairing:ci',
    '--attribute',
    'title=Bücher=1',
    '--values',
    'ask,allow',
  ];
  for (const content of [windows, utf16(), utf16().swap16()]) {
    const file = scratchFile('policy.kn', content);
    const { stdout, stderr } = await ring.cli.ok(['keynote', 'query', '--policy', file, ...query]);
    assert.deepEqual([stdout, stderr], ['allow\n', '']);
  }
  const saved = await ring.cli.json(['policy', 'add', 'Books', scratchFile('policy.kn', utf16())]);
  assert.equal(saved.text, POLICY);
  assert.equal(await ring.request({ attributes: { title: 'Bücher=1' } }), 'allow');
});

test('a query prints its value alone, and reports skipped assertions on stderr', async () => {
  const policy = scratchFile('policy.kn', 'Authorizer: "POLICY"\nLicensees: "a" &&\n');
  const forged = fixturePath('keynote/credentials/claims-policy.kn');
  const { stdout, stderr } = await commandLine().ok([
    'keynote',
    'query',
    '--policy',
    policy,
    '--credential',
    forged,
    '--requester',
    'a',
    '--values',
    'no,yes',
  ]);
  assert.equal(stdout, 'no\n');
  assert.match(
    stderr,
    /policy\.kn: Line 2, column 18: Expected[^]*claims-policy\.kn: .*is not signed/,
  );
});

test('verify exits with 0 only for valid signatures, and flags a weak hash', async () => {
  const verify = (name) =>
    commandLine()(['keynote', 'verify', fixturePath(`keynote/credentials/${name}.kn`)]);
  const [weak, unsigned] = [await verify('crlf'), await verify('unsigned')];
  assert.deepEqual([weak.status, unsigned.status], [0, 1]);
  assert.match(weak.stderr, /SHA-1 is a weak hash/);
  assert.match(unsigned.stderr, /not signed/);
});

test('a rule is drafted, saved and explained, and a credential is written and accepted', async (t) => {
  const ring = await policyRing(t);
  const { cli } = ring;
  await importIdentity(ring, 'rsa', { subject: '/CN=Manager' });
  await ring.request();

  const draft = await cli.ok([
    'policy',
    'allow',
    'Try',
    '--pairing',
    'ci',
    '--days',
    'fri-thu',
    '--dry-run',
  ]);
  assert.match(draft.stdout, /Licensees: "pairing:ci"[^]*it would have changed 1/);
  await cli.ok(['policy', 'allow', 'Managers', '--holder', 'Manager']);
  const delegate = [
    'keynote',
    'delegate',
    '--signer',
    'Manager',
    '--pairing',
    'ci',
    '--until',
    '7d',
  ];
  assert.match((await cli.ok([...delegate, '--dry-run'])).stdout, /Licensees: "pairing:ci"/);
  assert.deepEqual(await cli.json(['policy', 'credentials']), []);
  const { id } = await cli.json([...delegate, '--label', 'This week', '--yes']);
  assert.match(
    (await cli.ok(['policy', 'test', '--pairing', 'ci'])).stdout,
    /^ask\n[^]*until you accept/,
  );
  await cli.ok(['policy', 'accept', id]);
  assert.equal((await cli.json(['show', id])).credential.standing, 'accepted');
  assert.match(
    (await cli.ok(['policy', 'test', '--pairing', 'ci'])).stdout,
    /^allow\n.*credential "This week"/,
  );

  const exported = await cli.ok(['export', id, '--format', 'keynote', '--out', '-']);
  await cli.ok(['keynote', 'verify', '-'], { input: exported.bytes });
});

test('an empty option does not widen a rule', async (t) => {
  const { cli } = await policyRing(t);
  const { status, stderr } = await cli(['policy', 'allow', 'Wide', '--pairing', 'ci', '--key', '']);
  assert.equal(status, 2);
  assert.match(stderr, /--key is empty/);
});
