import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { exportItem } from '../../app/features/keys/operations/export.ts';
import { importFile } from '../../app/features/keys/operations/import.ts';
import { readContents } from '../../app/workspace/reading.ts';
import { prepareDocuments, store } from '../../app/workspace/storage.ts';
import { makeIdentity, manyCertificates } from '../support/identities.ts';
import { findOperation } from '../support/operations.ts';
import { openssl } from '../support/programs.ts';
import { fixtureJson, fixturePath, scratchFile } from '../support/project.ts';
import { newRing, PASSPHRASE } from '../support/rings.ts';

const sample = (name) => {
  const { file, passphrase, keyPassphrase } = fixtureJson('more-keyfiles/manifest.json').files.find(
    ({ file }) => file === name,
  );
  return { path: fixturePath('more-keyfiles', file), passphrase, keyPassphrase };
};

test("the CLI takes a key's own passphrase as its message says", async (t) => {
  const { cli } = await newRing(t);
  const { path, passphrase, keyPassphrase } = sample('jks-key-password-differs.jks');
  const env = { COUNTERSIGN_FILE_PASSPHRASE: passphrase };
  const { status, stderr } = await cli(['import', path], { env });
  assert.equal(status, 1);
  const [, option, variable] = /Give it with (\S+) or (\w+)\./.exec(stderr);
  await cli.ok(['inspect', path], { env: { ...env, [variable]: keyPassphrase } });
  const { keys } = await cli.json(['import', path, option, scratchFile('key', keyPassphrase)], {
    env,
  });
  assert.equal(keys.length, 1);
});

test('an import that leaves a private key behind exits with 1', async (t) => {
  const { cli } = await newRing(t);
  const { path, passphrase } = sample('jks-dsa-key.keystore');
  const { status, stdout, stderr } = await cli(['import', path, '--json'], {
    env: { COUNTERSIGN_FILE_PASSPHRASE: passphrase },
  });
  const { certificates, skippedKeys } = JSON.parse(stdout);
  assert.deepEqual([status, certificates.length, skippedKeys.length], [1, 1, 1]);
  assert.match(stderr, /private key was NOT imported, so keep .*DSA/);
});

test('OpenSSL reads the PKCS#1 export, and a passphrase that Java refuses gets a warning', async (t) => {
  const context = await newRing(t);
  const { key } = makeIdentity('rsa');
  const [{ id: item }] = (await importFile(context, { file: key })).keys;
  const exported = async (format, passphrase) => {
    const out = scratchFile(format);
    return {
      out,
      ...(await exportItem(context, { item, format, out, passphrase, ringPassphrase: PASSPHRASE })),
    };
  };
  for (const passphrase of ['', 'pässword']) {
    const { out } = await exported('pkcs1', passphrase);
    assert.match(readFileSync(out, 'utf8'), /^-----BEGIN RSA PRIVATE KEY/);
    assert.equal(
      openssl('pkey', '-in', out, '-passin', `pass:${passphrase}`),
      openssl('pkey', '-in', key),
    );
  }
  assert.match((await exported('p12-legacy', 'pässword')).warnings.join(), /Java cannot open/);
  assert.deepEqual((await exported('p12-legacy', 'password')).warnings, []);
});

test('an import that is cancelled at its first progress leaves nothing', async (t) => {
  const context = await newRing(t);
  const cancel = new AbortController();
  const progress = (message) =>
    /entries|Encrypting/.test(message) && cancel.abort(new Error('cancelled by the test'));
  const file = scratchFile('many.pem', manyCertificates(5000));
  await assert.rejects(
    importFile({ ...context, signal: cancel.signal, progress }, { file }),
    /cancelled by the test/,
  );
  assert.equal(context.workspace.ring.documents.list().length, 0);
});

test('documents that were sealed beforehand survive a second process and a new passphrase', async (t) => {
  const context = await newRing(t);
  const { workspace, cli } = context;
  for (const meanwhile of [
    (file) => cli.ok(['import', file]),
    () =>
      findOperation('changePassphrase')(context, {
        ringPassphrase: PASSPHRASE,
        passphrase: `${PASSPHRASE} again`,
      }),
  ]) {
    const file = scratchFile('some.pem', manyCertificates(3));
    const contents = await readContents(context, file);
    const prepared = await prepareDocuments(context, contents.documents);
    await meanwhile(file);
    store(workspace, contents, (what) => what, { prepared });
  }
  const { documents, records } = workspace.ring;
  records.forget();
  assert.deepEqual(
    [documents.list().filter((it) => documents.hasSoundBody(it)).length, records.alteredKinds()],
    [6, []],
  );
});
