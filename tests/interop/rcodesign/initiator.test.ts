import assert from 'node:assert/strict';
import { test } from 'node:test';
import { startRelay } from '../../../app/relay/server.ts';
import { commandLine, openssl, start } from '../../support/programs.ts';
import { scratchFile } from '../../support/project.ts';
import { appleIdentity, RCODESIGN } from '../../support/rcodesign.ts';

test('our initiator gets a signature from rcodesign remote-sign, and openssl accepts it', async (t) => {
  const { key, certificate } = appleIdentity();
  const relay = await startRelay();
  t.after(() => relay.close());
  const [file, signature] = [
    scratchFile('release.zip', 'the release\r\n'),
    scratchFile('release.p7s'),
  ];

  const request = commandLine().start([
    'remote',
    'request',
    file,
    '--out',
    signature,
    '--relay',
    relay.url,
    '--certificate',
    certificate,
  ]);
  const [, joinString] = await request.printed(/^(\S+)\n/);
  const signer = await start(RCODESIGN, [
    'remote-sign',
    '--remote-signing-url',
    relay.url,
    '--pem-file',
    key,
    '--pem-file',
    certificate,
    joinString,
  ]).finished;

  assert.equal(signer.status, 0, signer.stderr);
  assert.equal((await request.finished).status, 0, request.output());
  // Apple's marker extension is critical, and openssl does not know it.
  const verify = (content) =>
    openssl(
      'cms',
      '-verify',
      '-binary',
      '-inform',
      'DER',
      '-in',
      signature,
      '-content',
      content,
      '-CAfile',
      certificate,
      '-purpose',
      'any',
      '-ignore_critical',
    );
  assert.equal(verify(file), 'the release\r\n');
  assert.throws(() => verify(scratchFile('other.zip', 'another release')), /verif/i);
});
