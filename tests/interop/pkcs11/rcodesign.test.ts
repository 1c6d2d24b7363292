import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { test } from 'node:test';
import { eventually } from '../../support/project.ts';
import { appBundle, machO, startSigning, verifiedInfo } from '../../support/rcodesign.ts';
import { auditOf } from '../../support/rings.ts';
import { certify, moodyModule, ringAndToken } from '../../support/tokens.ts';

const SECRET = 'a secret that both sides have';

async function startSession(t, context, { type = 'rsa2048', scheme = 'sharedsecret0', input }) {
  const { cli } = context;
  const key = await cli.json(['token', 'generate', '--type', type, '--label', 'Release key']);
  const { certificate } = await certify(context, key, { issuerType: type.replace('2048', '') });
  const server = cli.start(['relay', '--port', '0']);
  t.after(() => server.stop());
  const [relay] = await server.printed(/ws:\S+/);

  const usesSecret = scheme === 'sharedsecret0';
  const build = await startSigning(input, relay, usesSecret ? { secret: SECRET } : { certificate });
  t.after(() => build.stop());
  const options = usesSecret ? ['--relay', relay, '--secret-env', 'SECRET'] : [];
  const signer = cli(['remote', 'sign', build.joinString, '--key', key.id, '--yes', ...options], {
    env: { SECRET },
  });
  return { build, signer };
}

for (const [type, scheme] of [
  ['rsa2048', 'publickey0'],
  ['rsa2048', 'sharedsecret0'],
  ['p384', 'sharedsecret0'],
  ['ed25519', 'sharedsecret0'],
]) {
  test(`rcodesign signs a bundle with an ${type} key generated on SoftHSM, under ${scheme}`, async (t) => {
    const context = await ringAndToken(t);
    const { build, signer } = await startSession(t, context, { type, scheme, input: appBundle(2) });
    const { status, stderr } = await signer;
    assert.equal(status, 0, stderr);
    assert.equal((await build.finished).status, 0, build.output());
    verifiedInfo(build.signed, 2);
    assert.equal(auditOf(context).filter(({ messageSha256 }) => messageSha256).length, 2);
  });
}

test('a token that is removed in mid-session stops both sides with nothing signed', async (t) => {
  const context = await ringAndToken(t, [moodyModule()]);
  const release = context.mood('waiting');
  const { build, signer } = await startSession(t, context, { input: machO() });
  await eventually(() => context.calls('sign').length > 0);
  context.mood('removed');
  release();

  const { status, stderr } = await signer;
  assert.match(stderr, /"Release" was removed/);
  assert.deepEqual(
    [status, (await build.finished).status, existsSync(build.signed)],
    [1, 1, false],
  );
});
