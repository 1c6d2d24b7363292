import assert from 'node:assert/strict';
import { test } from 'node:test';
import { passphraseStrength } from '../../app/features/ring/operations/access.ts';
import { scratchFile } from '../support/project.ts';
import { lockedContext } from '../support/rings.ts';

const STRONG = 'quilt harbour ozone tadpole mural';
const levelOf = async (passphrase) => (await passphraseStrength({}, { passphrase })).level;

test('what is guessed early is weak, however long it is', async () => {
  for (const passphrase of [
    'aaaaaaaa',
    'P@ssw0rd123',
    'qwertyuiopasdfghjkl',
    'abcdefghijklmnopqrstuvwxyz',
    'Countersign2026',
    'password'.repeat(20),
    'a'.repeat(5_000_000),
  ])
    assert.equal(await levelOf(passphrase), 'weak', passphrase.slice(0, 30));
});

test('unrelated words and random characters are strong', async () => {
  for (const passphrase of [STRONG, 'vK8#qz2Lw!x7Rt4m', 'ёж туман кольцо весло гранит'])
    assert.equal(await levelOf(passphrase), 'strong', passphrase);
});

test('each command that takes a new passphrase warns of a weak one, and goes on', async (t) => {
  const { cli } = lockedContext(t);
  const env = {
    COUNTERSIGN_PASSPHRASE: 'aaaaaaaa',
    COUNTERSIGN_FILE_PASSPHRASE: 'aaaaaaaa',
    COUNTERSIGN_NEW_PASSPHRASE: 'aaaaaaaa',
  };
  async function warnings(args, changes = {}) {
    const { stdout, stderr } = await cli.ok([...args, '--json'], { env: { ...env, ...changes } });
    assert.equal(typeof JSON.parse(stdout), 'object');
    assert.doesNotMatch(stdout + stderr, /aaaaaaaa/);
    return stderr.match(/passphrase is weak/g)?.length ?? 0;
  }
  const exporting = ['export', 'One', '--yes', '--format', 'pkcs8', '--out'];

  assert.equal(await warnings(['init']), 1);
  assert.equal(await warnings(['key', 'generate', '--type', 'p256', '--label', 'One']), 0);
  assert.equal(await warnings(['backup', scratchFile('backup')]), 1);
  assert.equal(await warnings([...exporting, scratchFile('key.pem')]), 1);
  assert.equal(await warnings(['passphrase']), 1);
  assert.equal(await warnings(['passphrase'], { COUNTERSIGN_NEW_PASSPHRASE: STRONG }), 0);
});
