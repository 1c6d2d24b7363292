import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { importIdentity, makeIdentity } from '../support/identities.ts';
import { commandLine } from '../support/programs.ts';
import { fixture, fixtureJson, fixturePath, scratchFile } from '../support/project.ts';
import { lockedContext, newRing, PASSPHRASE } from '../support/rings.ts';
import { inTerminal, needsTerminal } from '../support/terminal.ts';

const sample = fixtureJson('keyfiles/manifest.json').find(
  ({ file }) => file === 'openssl3-aes.p12',
);
const SAMPLE = fixturePath('keyfiles', sample.file);
const hashesIn = ({ keys, certificates }) => [
  keys.map(({ spkiSha256 }) => spkiSha256),
  certificates.map(({ sha256 }) => sha256).sort(),
];

test('inspect, import and list give the same hashes, and standard input will do for a file', async (t) => {
  const { cli } = await newRing(t);
  const env = { COUNTERSIGN_FILE_PASSPHRASE: sample.passphrase };
  const expected = [sample.keys, sample.certificates.toSorted()];
  const inspected = await commandLine(env).json(['inspect', SAMPLE]);
  assert.deepEqual([inspected.format, hashesIn(inspected)], ['pkcs12', expected]);
  assert.deepEqual(
    hashesIn(await cli.json(['import', '-'], { env, input: fixture('keyfiles', sample.file) })),
    expected,
  );
  assert.deepEqual(hashesIn(await cli.json(['import', SAMPLE, SAMPLE], { env })), expected);
  assert.deepEqual(hashesIn(await cli.json(['list'])), expected);
  assert.deepEqual(
    hashesIn(await cli.json(['list', '--search', 'SIGNER03 open'])).map(({ length }) => length),
    [0, 1],
  );
});

test('import gives a key the label that it ends up with, when its certificate comes after it', async (t) => {
  const { cli } = await newRing(t);
  const { key, certificate } = makeIdentity('p256');
  const { keys, certificates } = await cli.json(['import', key, certificate]);
  assert.equal(keys[0].label, certificates[0].label);
  assert.equal((await cli.json(['list'])).keys[0].label, keys[0].label);
});

test('one bad file fails the command, and the others are still imported', async (t) => {
  const { cli } = await newRing(t);
  const { status, stdout, stderr } = await cli([
    'import',
    fixturePath('keyfiles/truncated.p12'),
    fixturePath('keyfiles/crlf.pem'),
    '--json',
  ]);
  assert.deepEqual([status, JSON.parse(stdout).keys.length], [1, 1]);
  assert.match(stderr, /truncated\.p12: .*damaged or cut short/);
});

test('a failure exits 1 with its cause and remedy, and wrong usage exits 2', async (t) => {
  const { cli, path } = await newRing(t);
  const cases = [
    [['list', '--ring', scratchFile('absent.db')], {}, 1, /no key ring at .*countersign init/],
    [['list'], { COUNTERSIGN_PASSPHRASE: 'wrong' }, 1, /not the passphrase/],
    [
      ['list'],
      { COUNTERSIGN_PASSPHRASE: undefined },
      1,
      /--passphrase-file or COUNTERSIGN_PASSPHRASE/,
    ],
    [['import', SAMPLE], {}, 1, /--file-passphrase-file or COUNTERSIGN_FILE_PASSPHRASE/],
    [['init'], {}, 1, /already a key ring/],
    [['show', 'nothing'], {}, 1, /no item "nothing"/],
    [
      ['backup', path, '--force'],
      { COUNTERSIGN_FILE_PASSPHRASE: 'x' },
      1,
      /is the key ring itself/,
    ],
    [['key', 'generate', '--type', 'dsa', '--label', 'x'], {}, 2, /rsa2048/],
    [['key', 'generate', '--type', 'p256', '--label', ' '], {}, 1, /: --label: Give it a name/],
    [['export', 'x'], {}, 2, /--format/],
    [['frobnicate'], {}, 2, /^countersign: Unknown command 'frobnicate'\./],
    [['edit', 'x'], {}, 2, /^countersign: Give --label, --notes or both\./],
    [['policy', 'allow', 'Nobody'], {}, 2, /Say who/],
    [['key', 'uses', 'x', '--only', 'noise,flying'], {}, 2, /Choose from: .*remote-signing/],
    [['noise', 'verify', 'absent.cert'], {}, 1, /absent\.cert/],
  ];
  for (const [args, env, status, message] of cases) {
    const result = await cli(args, { env });
    assert.deepEqual([result.status, result.stdout], [status, ''], args.join(' '));
    assert.match(result.stderr, message);
    assert.doesNotMatch(result.stderr, /\n\s+at /);
  }
});

test('nothing is overwritten without --force', async (t) => {
  const context = await newRing(t);
  const { row, certificate } = await importIdentity(context, 'p256');
  const args = [
    'export',
    row.id.slice(0, 8),
    '--format',
    'pem',
    '--out',
    scratchFile('taken.pem', 'precious'),
  ];
  assert.match((await context.cli(args)).stderr, /already exists.*--force/);
  assert.equal(readFileSync(args.at(-1), 'utf8'), 'precious');
  await context.cli.ok([...args, '--force']);
  assert.deepEqual(readFileSync(args.at(-1)), readFileSync(certificate));
});

test('a passphrase file works as Windows saves it', async (t) => {
  const { cli } = await newRing(t);
  const file = scratchFile('passphrase.txt', Buffer.from(`\ufeff${PASSPHRASE}\r\n`, 'utf16le'));
  assert.deepEqual(
    (
      await cli.json(['list', '--passphrase-file', file], {
        env: { COUNTERSIGN_PASSPHRASE: 'wrong' },
      })
    ).keys,
    [],
  );
});

test('a name cannot command the terminal or reorder the line, and JSON keeps it exact', async () => {
  const name = 'Evil\x1b[2J\u202egpj.exe\u009b';
  const { certificate } = makeIdentity('p256', { subject: `/CN=${name}` });
  const cli = commandLine();
  const [plain, json] = [
    await cli.ok(['inspect', certificate]),
    await cli.ok(['inspect', certificate, '--json']),
  ];
  assert.match(plain.stdout, /Evil⟨U\+001B⟩\[2J⟨U\+202E⟩gpj\.exe⟨U\+009B⟩/);
  assert.deepEqual(
    [...'\x1b\u202e\u009b'].filter((character) => (plain.stdout + json.stdout).includes(character)),
    [],
  );
  assert.equal(JSON.parse(json.stdout).certificates[0].subject, name);
});

test(
  'in a terminal, passphrases are asked for, hidden, and tried again',
  needsTerminal,
  async (t) => {
    const env = { COUNTERSIGN_RING: lockedContext(t).path };
    const init = inTerminal(['init'], env);
    await init.answer('passphrase: ', 'a typed secret');
    await init.answer('again: ', 'a typed secret');
    assert.equal((await init.finished).status, 0, init.output());

    const importing = inTerminal(['import', SAMPLE], env);
    await importing.answer('ring passphrase: ', 'a slip');
    await importing.answer('ring passphrase: ', 'a typed secret');
    await importing.answer('Passphrase for', sample.passphrase);
    assert.equal((await importing.finished).status, 0, importing.output());
    assert.doesNotMatch(init.output() + importing.output(), /typed secret|a slip|sample-pass/);
  },
);

test('with no terminal, the demo says so, approves its own request and verifies the signature', async () => {
  const { stdout, stderr } = await commandLine().ok(['demo']);
  assert.match(stderr, /approves its own request/);
  assert.match(stderr, /New since 4\.7\.0: Example Helper may load unsigned libraries/);
  assert.match(stdout, /Signature verified: Example 4\.7\.1/);
});
