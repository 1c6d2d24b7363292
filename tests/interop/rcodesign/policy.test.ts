import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { scratchFile } from '../../support/project.ts';
import { appleIdentity, machO, startSigning, verifiedInfo } from '../../support/rcodesign.ts';
import { auditOf, newRing } from '../../support/rings.ts';
import { testRelay } from '../../support/sessions.ts';

test('rcodesign is signed for inside a rule, asked about outside it, and refused by a deny rule', async (t) => {
  const context = await newRing(t);
  const { cli } = context;
  const identity = appleIdentity();
  const { url: relay } = await testRelay(t);
  const [{ id: key }] = (await cli.json(['import', identity.key, identity.certificate])).keys;
  const { secret } = await cli.json([
    'pairing',
    'create',
    'release-ci',
    '--key',
    key,
    '--relay',
    relay,
  ]);
  const decisions = () => auditOf(context).filter(({ action }) => action === 'sign');

  /** With no terminal, a question becomes a refusal unless `--yes` answers it. */
  async function sign(scheme, ...flags) {
    // Its name is in its signature. Two alike in one second would be the same bytes, and trace to the later approval.
    const program = scratchFile(`tool${decisions().length}`, readFileSync(machO()));
    const build = await startSigning(program, relay, scheme);
    t.after(() => build.stop());
    const pairing = scheme.secret ? ['--pairing', 'release-ci'] : [];
    const signer = await cli([
      'remote',
      'sign',
      build.joinString,
      '--relay',
      relay,
      ...pairing,
      ...flags,
    ]);
    const isSigned = (await build.finished).status === 0;
    assert.equal(signer.status, isSigned ? 0 : 1, signer.stderr);
    return { isSigned, signed: build.signed, stderr: signer.stderr, entry: decisions().at(-1) };
  }

  await cli.ok([
    'policy',
    'allow',
    'Releases',
    '--pairing',
    'release-ci',
    '--key',
    key,
    '--content',
    'apple-code',
    '--per-day',
    '1',
  ]);
  const inside = await sign({ secret });
  assert.ok(inside.isSigned, inside.stderr);
  verifiedInfo(inside.signed, 1);
  assert.equal(inside.entry.decidedBy, 'Rule "Releases"');
  assert.match(inside.stderr, /allowed by Rule "Releases"/);

  const pastTheCount = await sign({ secret });
  assert.equal(pastTheCount.isSigned, false);
  assert.match(pastTheCount.stderr, /no terminal/i);
  const answered = await sign({ secret }, '--yes');
  assert.ok(answered.isSigned);
  assert.match(answered.entry.decidedBy, /--yes/);

  await cli.ok(['policy', 'allow', 'Everyone', '--anyone']);
  const anonymous = await sign(identity);
  assert.deepEqual([anonymous.isSigned, anonymous.entry.requester.kind], [false, 'anonymous']);
  assert.match(anonymous.stderr, /no terminal/i);

  await cli.ok(['policy', 'deny', 'Freeze', '--pairing', 'release-ci']);
  const frozen = await sign({ secret }, '--yes');
  assert.deepEqual([frozen.isSigned, frozen.entry.decidedBy], [false, 'Rule "Freeze"']);

  const trace = await cli.json(['audit', 'trace', inside.signed]);
  assert.equal(trace.signed, true);
  assert.deepEqual(
    trace.signatures.map(({ entry }) => [entry.id, entry.decidedBy]),
    [[inside.entry.id, 'Rule "Releases"']],
  );
});
