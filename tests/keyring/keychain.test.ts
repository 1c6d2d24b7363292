import assert from 'node:assert/strict';
import { test } from 'node:test';
import { needsKeychain, NO_KEYCHAIN, startKeychain } from '../support/keychain.ts';
import { newRing } from '../support/rings.ts';

async function remembered(t) {
  const [{ cli }, keychain] = [await newRing(t), await startKeychain(t)];
  await cli.ok(['keychain', 'remember'], keychain);
  const withoutPassphrase = (args, env = keychain.env) =>
    cli(args, { env: { ...env, COUNTERSIGN_PASSPHRASE: undefined } });
  return { cli, keychain, withoutPassphrase };
}

test(
  'the keychain unlocks the ring only when asked to, and not once it is forgotten',
  needsKeychain,
  async (t) => {
    const { cli, keychain, withoutPassphrase } = await remembered(t);
    assert.equal(keychain.entries(), 1);
    assert.equal((await withoutPassphrase(['list', '--keychain'])).status, 0);
    assert.match((await withoutPassphrase(['list'])).stderr, /COUNTERSIGN_PASSPHRASE/);

    await cli.ok(['keychain', 'forget'], keychain);
    assert.equal(keychain.entries(), 0);
    assert.match((await withoutPassphrase(['list', '--keychain'])).stderr, /not set up/);
  },
);

test(
  'the keychain does not stand in for the passphrase that a backup needs',
  needsKeychain,
  async (t) => {
    const { withoutPassphrase } = await remembered(t);
    const { status, stdout, stderr } = await withoutPassphrase(['backup', '-', '--keychain']);
    assert.deepEqual([status, stdout, /COUNTERSIGN_PASSPHRASE/.test(stderr)], [1, '', true]);
  },
);

test(
  'a missing, reset or locked keychain falls back to the passphrase, and says why',
  needsKeychain,
  async (t) => {
    const { cli, keychain } = await remembered(t);
    keychain.lock();
    for (const env of [NO_KEYCHAIN, (await startKeychain(t)).env, keychain.env]) {
      assert.match(
        (await cli.ok(['list', '--keychain'], { env })).stderr,
        /keychain.*(missing|locked|reset).*passphrase is needed instead/,
      );
    }
  },
);

test(
  'a change of passphrase renews the keychain if asked to, and otherwise says that it is off',
  needsKeychain,
  async (t) => {
    const { cli, keychain, withoutPassphrase } = await remembered(t);
    const env = { ...keychain.env, COUNTERSIGN_NEW_PASSPHRASE: cli.env.COUNTERSIGN_PASSPHRASE };
    await cli.ok(['passphrase', '--keychain'], { env });
    assert.deepEqual(
      [(await withoutPassphrase(['list', '--keychain'])).status, keychain.entries()],
      [0, 1],
    );
    assert.match((await cli.ok(['passphrase'], { env })).stderr, /no longer unlocks/);
    assert.equal((await withoutPassphrase(['list', '--keychain'])).status, 1);
  },
);
