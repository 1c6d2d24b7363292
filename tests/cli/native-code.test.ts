// The CLI on a machine where an addon cannot be loaded.
import assert from 'node:assert/strict';
import { chmodSync, cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { runDerivation } from '../../app/crypto/kdf-algorithms.ts';
import { runArgon2 } from '../../app/crypto/kdf.ts';
import { addonRemedy } from '../../app/keyring/connection.ts';
import { CLI, commandLine, start } from '../support/programs.ts';
import {
  fixture,
  fixtureJson,
  fixturePath,
  project,
  scratchFile,
  scratchFolder,
} from '../support/project.ts';
import { newRing, PASSPHRASE } from '../support/rings.ts';

/** Argon2's loader tries this file in place of its own, and the system refuses to load it. */
const NO_ARGON2 = { NAPI_RS_NATIVE_LIBRARY_PATH: scratchFile('argon2.node', 'not a library') };

/** Runs the CLI where every addon fails to load, and says so on standard error. */
function withoutAddons(args, env = {}) {
  const preload = scratchFile(
    'preload.cjs',
    `process.dlopen = () => {
      console.error('dlopen');
      throw Object.assign(new Error('No such library'), { code: 'ERR_DLOPEN_FAILED' });
    };`,
  );
  return start(process.execPath, ['--require', preload, CLI, ...args], { env }).finished;
}

test('Argon2 gives the same keys with and without the addon', async () => {
  for (const variant of ['Argon2d', 'Argon2i', 'Argon2id'])
    for (const password of ['', 'pässword 🔑', '\0', 'x'.repeat(2000)])
      for (const [memoryKiB, passes, lanes, length] of [
        [8, 1, 1, 32],
        [1031, 3, 4, 80],
      ]) {
        const derivation = {
          ...{ kdf: 'argon2', variant, memoryKiB, passes, lanes, length },
          password: Buffer.from(password),
          salt: Buffer.from('sixteen bytes...'),
        };
        assert.deepEqual(Buffer.from(await runDerivation(derivation)), await runArgon2(derivation));
      }
});

test('a ring and a backup that are made without the addon open with it, and cost no less than the minimum', async (t) => {
  const env = {
    COUNTERSIGN_RING: scratchFile('ring.db'),
    COUNTERSIGN_PASSPHRASE: PASSPHRASE,
    COUNTERSIGN_FILE_PASSPHRASE: 'another long passphrase',
  };
  const slow = commandLine({ ...env, ...NO_ARGON2 });
  const backup = scratchFile('ring.countersign-backup');
  await slow.ok(['init']);
  await slow.ok(['key', 'generate', '--type', 'p256', '--label', 'Slow']);
  await slow.ok(['backup', backup]);

  for (const file of [env.COUNTERSIGN_RING, backup]) {
    const [, memoryKiB, passes] = /"memoryKiB":(\d+),"passes":(\d+)/.exec(
      readFileSync(file, 'latin1'),
    );
    assert.ok(memoryKiB >= 64 * 1024 && passes >= 3, `${memoryKiB} KiB, ${passes} passes`);
  }
  assert.equal((await commandLine(env).json(['doctor'])).argon2, 'native');
  const { cli } = await newRing(t);
  await cli.ok(['restore', backup], {
    env: { COUNTERSIGN_FILE_PASSPHRASE: env.COUNTERSIGN_FILE_PASSPHRASE },
  });
  assert.equal((await cli.json(['list'])).keys[0].label, 'Slow');
});

test('a ring and a backup of version 1, which the addon made, open without it', async (t) => {
  const { items, ringPassphrase, backupPassphrase } = fixtureJson('version-1/manifest.json');
  const labels = ({ keys }) => keys.map(({ label }) => label).sort();
  const path = scratchFile('ring.db', fixture('version-1/ring.db'));
  chmodSync(path, 0o600);
  const old = commandLine({
    COUNTERSIGN_RING: path,
    COUNTERSIGN_PASSPHRASE: ringPassphrase,
    ...NO_ARGON2,
  });
  assert.match((await old.ok(['doctor'])).stdout, /Argon2 runs as WebAssembly[^]*all is well/);

  const { cli } = await newRing(t);
  await cli.ok(['restore', fixturePath('version-1/ring.countersign-backup')], {
    env: { COUNTERSIGN_FILE_PASSPHRASE: backupPassphrase, ...NO_ARGON2 },
  });
  assert.deepEqual(labels(await cli.json(['list'])), labels(items));

  const wrong = await cli(['list'], { env: { COUNTERSIGN_PASSPHRASE: 'wrong', ...NO_ARGON2 } });
  assert.match(wrong.stderr, /passphrase/);
  assert.equal(wrong.status, 1);
});

test('where WebAssembly lacks memory, a command fails and says so, and blames no file', async (t) => {
  const { cli } = await newRing(t);
  const env = { ...cli.env, ...NO_ARGON2, COUNTERSIGN_FILE_PASSPHRASE: 'any' };
  // 4 MiB: enough for this ring, and for neither a real backup nor PuTTY's key.
  const node = ['--wasm-max-mem-pages=64', '--unhandled-rejections=warn', CLI];
  const run = (...args) => start(process.execPath, [...node, ...args], { env }).finished;
  const backup = fixturePath('version-1/ring.countersign-backup');
  for (const args of [
    ['restore', backup],
    ['import', fixturePath('more-keyfiles/putty-v3.ppk')],
  ]) {
    const { status, stderr } = await run(...args);
    assert.equal(status, 1);
    assert.match(stderr, /WebAssembly could not run it in \d+ MiB of memory/);
  }

  const text = fixture('more-keyfiles/putty-v3.ppk').toString();
  const unsalted = scratchFile('key.ppk', text.replace(/Salt: \w+/, 'Salt: 00'));
  assert.match((await run('import', unsalted)).stderr, /settings are not valid/);
});

test('--version and --help load no native code', async () => {
  for (const option of ['--version', '--help']) {
    const { status, stderr } = await withoutAddons([option]);
    assert.deepEqual([status, stderr], [0, '']);
  }
});

test('without SQLite, a command says so', async (t) => {
  const { cli } = await newRing(t);
  const { status, stderr } = await withoutAddons(['list'], cli.env);
  assert.equal(status, 1);
  assert.match(
    stderr,
    /countersign: SQLite could not be loaded \(No such library\)\. Install Countersign again\.\n$/,
  );
});

test('an installation that lacks files says so in one line', async () => {
  const alone = join(scratchFolder(), 'cli.cjs');
  cpSync(CLI, alone);
  const { status, stderr } = await start(process.execPath, [alone, '--version']).finished;
  assert.equal(status, 1);
  assert.match(stderr, /^countersign: Countersign could not run \(Cannot find module .*again\.\n$/);
});

test('an older Node is told to compile SQLite only where that can work', async () => {
  const script = pathToFileURL(join(project, 'build/setup/sqlite.mjs'));
  const { obstacleToCompiling } = await import(script.href);
  assert.match(
    obstacleToCompiling('win32', () => true),
    /needs Node 22\.14/,
  );
  assert.doesNotMatch(addonRemedy('win32'), /compiler/);
  for (const platform of ['linux', 'darwin']) {
    assert.equal(
      obstacleToCompiling(platform, () => true),
      undefined,
    );
    assert.match(
      obstacleToCompiling(platform, (name) => !name.startsWith('python')),
      /Install Python\.$/,
    );
    assert.match(addonRemedy(platform), /compiler/);
  }
});
