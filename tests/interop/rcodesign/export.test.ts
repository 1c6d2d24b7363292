import assert from 'node:assert/strict';
import { test } from 'node:test';
import { makeIdentity } from '../../support/identities.ts';
import { scratchFile } from '../../support/project.ts';
import { machO, rcodesign, verifiedInfo } from '../../support/rcodesign.ts';
import { newRing } from '../../support/rings.ts';

test('rcodesign signs with a p12-legacy export that holds a chain', async (t) => {
  const { cli } = await newRing(t);
  const issuer = makeIdentity('rsa', { ca: true, subject: '/CN=Issuer' });
  const { keys } = await cli.json([
    'import',
    makeIdentity('rsa', { issuer, subject: '/CN=The leaf' }).bundle,
    issuer.certificate,
  ]);
  const [file, signed] = [scratchFile('identity.p12'), scratchFile('signed')];
  await cli.ok(['export', keys[0].id, '--format', 'p12-legacy', '--out', file], {
    env: { COUNTERSIGN_FILE_PASSPHRASE: 'exported' },
  });

  rcodesign(
    'sign',
    '--p12-file',
    file,
    '--p12-password',
    'exported',
    '--timestamp-url',
    'none',
    machO(),
    signed,
  );
  assert.match(verifiedInfo(signed, 1), /subject: CN=The leaf/);
});
