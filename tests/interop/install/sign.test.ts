// `countersign sign` on a build machine that has Node, npm and rcodesign, and nothing else.
import assert from 'node:assert/strict';
import { copyFileSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { keyHolder, serve } from '../../support/builds.ts';
import { start, tool } from '../../support/programs.ts';
import { project, scratchFile, scratchFolder } from '../../support/project.ts';
import { appBundle, appleIdentity, RCODESIGN, verifiedInfo } from '../../support/rcodesign.ts';
import { ownRelay } from '../../support/relay.ts';
import { startTimestampServer } from '../../support/timestamps.ts';

const {
  COUNTERSIGN_TEST_UNSUPPORTED_NODE,
  COUNTERSIGN_TEST_OLDEST_NODE,
  COUNTERSIGN_TEST_CURRENT_NODE,
} = process.env;

const PATH = scratchFolder();
symlinkSync(process.execPath, join(PATH, 'node'));
symlinkSync(tool('sh', ['-c', 'command -v npm']).trim(), join(PATH, 'npm'));
symlinkSync(RCODESIGN, join(PATH, 'rcodesign'));

const file = scratchFile('countersign-sign.cjs');
copyFileSync(join(project, 'dist/countersign-sign.cjs'), file);

function installed() {
  const cwd = scratchFolder();
  const npm = (...args) => tool('npm', args, { cwd, env: { PATH, HOME: scratchFolder() } });
  writeFileSync(join(cwd, 'package.json'), '{}');
  const tarball = npm('pack', '--offline', '--silent', join(project, 'dist/countersign-sign'));
  npm('install', '--offline', '--no-audit', `./${tarball.trim()}`);
  return join(cwd, 'node_modules');
}

test('the package installs with no compiler or network, and it and the one file sign', async (t) => {
  const modules = installed();
  const manifest = JSON.parse(readFileSync(join(modules, 'countersign-sign/package.json'), 'utf8'));
  assert.deepEqual([manifest.scripts, manifest.dependencies], [undefined, undefined]);
  assert.deepEqual(readdirSync(join(modules, 'countersign-sign')), [
    'countersign-sign.cjs',
    'package.json',
  ]);

  const { cli, token } = await keyHolder(t, (await ownRelay(t)).url, [appleIdentity()]);
  const stamps = await startTimestampServer(t);
  await serve(t, cli);
  for (const [program, ...args] of [
    [join(modules, '.bin/countersign-sign')],
    [COUNTERSIGN_TEST_OLDEST_NODE, '--no-addons', file, 'sign'],
    [COUNTERSIGN_TEST_CURRENT_NODE, '--no-addons', file],
  ]) {
    const app = appBundle(2);
    const { status, stdout, stderr } = await start(
      program,
      [...args, 'Example.app', '--timestamp-url', stamps.url, '--json'],
      { cwd: dirname(app), env: { PATH, COUNTERSIGN_PAIRING: token } },
    ).finished;
    assert.equal(status, 0, stderr);
    assert.doesNotMatch(stderr, /Warning/);
    assert.equal(JSON.parse(stdout).signatures, 2);
    verifiedInfo(app, 4);
  }
});

test('the one file holds its licences, and explains itself on an old Node', async () => {
  assert.match(readFileSync(file, 'utf8'), /^\/\/ ws [\d.]+ \(MIT\)\n\/\/ \n\/\/ Copyright/m);
  const old = await start(COUNTERSIGN_TEST_UNSUPPORTED_NODE, [file, '--help']).finished;
  assert.deepEqual([old.status, /needs Node 20\.10 or newer/.test(old.stderr)], [1, true]);
});
