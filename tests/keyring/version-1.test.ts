// What a user stored with format version 1 must open, whole, in every later release.
import assert from 'node:assert/strict';
import { chmodSync } from 'node:fs';
import { test } from 'node:test';
import { commandLine, openssl } from '../support/programs.ts';
import { fixture, fixtureJson, fixturePath, scratchFile } from '../support/project.ts';
import { newRing } from '../support/rings.ts';

const manifest = fixtureJson('version-1/manifest.json');

/** `actual` has just the rows of `expected`, though they may have gained fields. */
function assertItems(actual, expected) {
  for (const [name, rows] of Object.entries(expected)) {
    const known = (row) => JSON.stringify(Object.keys(rows[0] ?? {}).map((field) => row[field]));
    assert.deepEqual(actual[name].map(known).sort(), rows.map(known).sort());
  }
}

async function assertWhole(cli) {
  assertItems(await cli.json(['list']), manifest.items);
  assertItems(await cli.json(['bin', 'list']), manifest.bin);
  assert.ok((await cli.json(['audit', 'list'])).length >= manifest.auditEntries);

  for (const [command, expected] of [
    ['doctor', /all is well/],
    ['locking', /after 5 minutes/],
    ['pairing list', /release-ci +Release key/],
    ['remote trust list', /wss:\/\/relay\.example\.org/],
    ['policy list', /Release builds[^]*Strangers/],
    ['policy credentials', /Nightly builds/],
    ['x509 trust list', /Example Root/],
    ['noise trust list', /Chat server/],
    ['ndn ca list', /\/example/],
  ]) {
    assert.match((await cli.ok(command.split(' '))).stdout, expected);
  }

  const certificate = scratchFile('new.pem');
  await cli.ok([
    'x509',
    'self-sign',
    '--key',
    'Release key',
    '--subject',
    'CN=Still signs',
    '--out',
    certificate,
    '--yes',
  ]);
  assert.match(openssl('verify', '-check_ss_sig', '-CAfile', certificate, certificate), /OK/);
}

test('a version 1 ring opens whole, and signs', () => {
  const path = scratchFile('ring.db', fixture('version-1/ring.db'));
  chmodSync(path, 0o600);
  return assertWhole(
    commandLine({ COUNTERSIGN_RING: path, COUNTERSIGN_PASSPHRASE: manifest.ringPassphrase }),
  );
});

test('a version 1 backup restores whole, and signs', async (t) => {
  const { cli } = await newRing(t);
  await cli.ok(['restore', fixturePath('version-1/ring.countersign-backup')], {
    env: { COUNTERSIGN_FILE_PASSPHRASE: manifest.backupPassphrase },
  });
  await assertWhole(cli);
});
