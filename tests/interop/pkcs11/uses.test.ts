// Whatever a key in the ring can do, through the CLI with a key on SoftHSM.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { openssl, start } from '../../support/programs.ts';
import { scratchFile } from '../../support/project.ts';
import { inTerminal, needsTerminal } from '../../support/terminal.ts';
import { PIN, ringAndToken } from '../../support/tokens.ts';

/** Runs a command that signs, and returns the file that it wrote. */
async function written({ cli }, ...args) {
  const file = scratchFile('written');
  await cli.ok([...args, '--out', file, '--yes']);
  return file;
}

for (const type of ['rsa2048', 'p384', 'ed25519']) {
  test(`${type} keys on a token sign requests, certificates and revocation lists, and openssl agrees`, async (t) => {
    const context = await ringAndToken(t);
    const [ca, leaf] = [await context.generate(type, 'CA'), await context.generate(type, 'Leaf')];
    const x509 = (...args) => written(context, 'x509', ...args);

    const root = await x509('self-sign', '--key', ca.id, '--subject', 'CN=Root', '--ca');
    const request = await x509('request', '--key', leaf.id, '--subject', 'CN=Example Ltd');
    const issued = await x509('issue', request, '--ca', ca.id);
    const list = await x509('crl', '--ca', ca.id);
    const check = await start('openssl', ['req', '-in', request, '-verify', '-noout']).finished;
    assert.match(check.stdout + check.stderr, /verify OK/);
    assert.match(
      openssl('verify', '-check_ss_sig', '-CAfile', root, '-crl_check', '-CRLfile', list, issued),
      /: OK/,
    );
    assert.equal((await context.cli.json(['token', 'write-certificate', leaf.id])).written, true);
  });
}

test('a key on a token signs KeyNote credentials and audit checkpoints', async (t) => {
  const context = await ringAndToken(t);
  const { id } = await context.generate('rsa2048');
  const draft = scratchFile('draft.kn', 'Licensees: "alice"\nConditions: op == "read";\n');
  for (const algorithm of ['sig-rsa-sha1-hex', 'sig-rsa-sha256-base64']) {
    const signed = await written(
      context,
      'keynote',
      'sign',
      draft,
      '--signer',
      id,
      '--algorithm',
      algorithm,
    );
    await context.cli.ok(['keynote', 'verify', signed]);
  }
  const checkpoint = await written(context, 'audit', 'checkpoint', '--key', id);
  await context.cli.ok(['audit', 'verify', '--checkpoint', checkpoint]);
});

test('an NDN CA and its requester both work with keys on a token', async (t) => {
  const context = await ringAndToken(t);
  const { cli } = context;
  const [ca, own] = [
    await context.generate('p256', 'CA'),
    await context.generate('rsa2048', 'Own'),
  ];
  await cli.ok(['ndn', 'ca', 'create', '/lab', '--key', ca.id, '--yes']);
  const server = cli.start(['ndn', 'ca', 'serve', '--listen', 'tcp://127.0.0.1:0', '--yes']);
  t.after(() => server.stop());
  const [, address, fingerprint] = await server.printed(/at (\S+)\s+Fingerprint (\w{64})/);

  const place = ['--ca', '/lab', '--connect', address, '--fingerprint', fingerprint];
  const request = cli.start(
    ['ndn', 'request', '/lab/laptop', ...place, '--key', own.id, '--yes', '--json'],
    { input: null },
  );
  t.after(() => request.stop());
  const [, code] = await Promise.race([
    server.printed(/PIN (\d{6})/),
    request.finished.then(({ stderr }) => assert.fail(stderr)),
  ]);
  request.child.stdin.end(`${code}\n`);
  const { status, stdout, stderr } = await request.finished;
  assert.equal(status, 0, stderr);
  assert.equal(JSON.parse(stdout).subject, '/lab/laptop');
  assert.deepEqual(
    context.workspace.ring.documents
      .list()
      .flatMap(({ spkiSha256s }) => spkiSha256s)
      .filter((key) => key !== ca.spkiSha256),
    [own.spkiSha256],
  );
});

test(
  'a terminal asks for the PIN without showing it, and again after a wrong one',
  needsTerminal,
  async (t) => {
    const context = await ringAndToken(t);
    const { id } = await context.generate();
    const run = inTerminal(
      [
        'x509',
        'request',
        '--key',
        id,
        '--subject',
        'CN=Example Ltd',
        '--out',
        scratchFile('a.csr'),
        '--yes',
      ],
      { ...context.cli.env, COUNTERSIGN_PIN: '' },
    );
    await run.answer('PIN for the token "Release": ', '11110000');
    await run.answer('PIN for the token "Release": ', PIN);
    assert.equal((await run.finished).status, 0, run.output());
    assert.match(run.output(), /few tries[^]*PIN is wrong/);
    assert.doesNotMatch(run.output(), new RegExp(PIN));
  },
);
