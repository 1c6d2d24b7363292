import assert from 'node:assert/strict';
import { test } from 'node:test';
import { machO, rcodesign, startSigning, verifiedInfo } from '../../support/rcodesign.ts';
import { newRing } from '../../support/rings.ts';
import { selfSigned } from '../../support/x509.ts';

const SECRET = 'a secret that both sides have';

for (const type of ['rsa2048', 'p384', 'ed25519']) {
  test(`rcodesign signs remotely with ${type} and the default self-signed certificate`, async (t) => {
    const context = await newRing(t);
    const { key } = await selfSigned(context, 'Signer', { type, template: undefined });
    const server = context.cli.start(['relay', '--port', '0']);
    t.after(() => server.stop());
    const [relay] = await server.printed(/ws:\S+/);
    const build = await startSigning(machO(), relay, { secret: SECRET });
    t.after(() => build.stop());

    await context.cli.ok(
      [
        'remote',
        'sign',
        build.joinString,
        '--key',
        key,
        '--relay',
        relay,
        '--secret-env',
        'SECRET',
        '--yes',
      ],
      { env: { SECRET } },
    );
    const { status, stderr } = await build.finished;
    assert.equal(status, 0, stderr);
    assert.match(verifiedInfo(build.signed, 1), /CN=Signer/);
  });
}

test("rcodesign reads the profile and team of a certificate from Apple's template", async (t) => {
  const terms = {
    type: 'p384',
    template: 'developer-id-application',
    subject: 'CN=Test, OU=AB12CD34EF',
  };
  const { file } = await selfSigned(await newRing(t), 'Test', terms);
  const analysis = rcodesign('analyze-certificate', '--pem-file', file);
  assert.match(analysis, /Team ID: +AB12CD34EF/);
  assert.match(analysis, /Profile: +DeveloperIdApplication/);
});
