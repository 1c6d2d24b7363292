import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { test } from 'node:test';
import { makeIdentity } from '../../support/identities.ts';
import {
  appBundle,
  appleIdentity,
  installerPackage,
  machO,
  startSigning,
  universalBinary,
  verifiedInfo,
} from '../../support/rcodesign.ts';
import { auditOf, newRing } from '../../support/rings.ts';

const SECRET = 'a secret that both sides have';

async function setUp(t, identity) {
  const context = await newRing(t);
  const { keys } = await context.cli.json(['import', identity.key, identity.certificate]);
  const server = context.cli.start(['relay', '--port', '0']);
  t.after(() => server.stop());
  const [relay] = await server.printed(/ws:\S+/);

  async function sign(input, scheme, { flags = ['--yes'], secret = SECRET } = {}) {
    const build = await startSigning(
      input,
      relay,
      scheme === 'publickey0' ? identity : { secret: SECRET },
    );
    t.after(() => build.stop());
    const options = scheme === 'publickey0' ? [] : ['--relay', relay, '--secret-env', 'SECRET'];
    const signer = await context.cli(
      ['remote', 'sign', build.joinString, '--key', keys[0].id, ...options, ...flags],
      { env: { SECRET: secret } },
    );
    return { signer, build: await build.finished, signed: build.signed };
  }

  async function signs(input, scheme) {
    const { signer, build, signed } = await sign(input, scheme);
    assert.equal(build.status, 0, build.stderr + signer.stderr);
    assert.equal(signer.status, 0, signer.stderr);
    return { signed, signer };
  }
  return {
    sign,
    signs,
    signatures: () => auditOf(context).filter((entry) => entry.messageSha256),
    context,
  };
}

for (const scheme of ['publickey0', 'sharedsecret0']) {
  for (const [name, make, slices] of [
    ['a Mach-O', machO, 1],
    ['a universal binary', universalBinary, 2],
    ['a bundle', appBundle, 3],
  ]) {
    test(`rcodesign signs ${name} under ${scheme}`, async (t) => {
      const { signs, signatures } = await setUp(t, appleIdentity());
      const info = verifiedInfo((await signs(make(), scheme)).signed, slices);

      assert.equal(signatures().length, slices);
      for (const { kind, assurance, facts } of signatures()) {
        assert.deepEqual([kind, assurance], ['apple-code', 'understood']);
        assert.ok(
          info.includes(facts.find(({ label }) => label === 'Code hash').value),
          'rcodesign reports the code hash that was logged',
        );
      }
    });
  }

  test(`rcodesign signs an installer package under ${scheme}`, async (t) => {
    const { signs, signatures } = await setUp(t, appleIdentity('rsa', 'developer-id-installer'));
    const info = verifiedInfo((await signs(installerPackage(), scheme)).signed, 1);

    assert.match(info, /rsa_signature_verifies: true/);
    assert.deepEqual(
      signatures().map(({ kind }) => kind),
      Array(4).fill('installer'),
    );
    assert.match(info, new RegExp(`toc_checksum_reported: \\S*${signatures()[2].facts[0].value}`));
  });
}

test('a binary for an old system, which has a SHA-1 code directory too, is understood', async (t) => {
  const { signs, signatures } = await setUp(t, appleIdentity());
  const info = verifiedInfo(
    (await signs(machO('x86-64', '--minimum-os-version', '10.9.0'), 'sharedsecret0')).signed,
    1,
  );
  const [{ assurance, facts }] = signatures();
  assert.equal(assurance, 'understood');
  assert.deepEqual(
    facts.slice(0, 2).map(({ label, value }) => [label, info.includes(value)]),
    [
      ['Code hash', true],
      ['Code hash (SHA-1)', true],
    ],
  );
});

for (const [name, identity] of [
  ['Ed25519', () => appleIdentity('ed25519')],
  ['P-384', () => makeIdentity('p384')],
]) {
  test(`rcodesign signs with ${name}, and nothing warns against it`, async (t) => {
    const { signed, signer } = await (await setUp(t, identity())).signs(machO(), 'sharedsecret0');
    verifiedInfo(signed, 1);
    assert.doesNotMatch(signer.stderr, /Warning/);
  });
}

for (const [name, identity, warning] of [
  ['P-256', () => appleIdentity('ecdsa'), /rejects every remote P-256 signature/],
  [
    'a certificate issued with SHA-384',
    () => makeIdentity('rsa', { extra: ['-sha384'] }),
    /issued with \(rsa-pkcs1-sha384\)/,
  ],
  [
    'a key of another family than its issuer',
    () => makeIdentity('rsa', { issuer: makeIdentity('p384', { ca: true }) }),
    /issued with \(ecdsa-sha256\)/,
  ],
]) {
  test(`rcodesign fails with ${name}, and the signer warns before the session`, async (t) => {
    const { signer, build } = await (await setUp(t, identity())).sign(machO(), 'sharedsecret0');
    assert.notEqual(build.status, 0);
    assert.match(signer.stderr.split('Joining')[0], warning);
  });
}

test('a refusal stops rcodesign with nothing signed', async (t) => {
  const { sign, signatures, context } = await setUp(t, appleIdentity());
  const { signer, build, signed } = await sign(machO(), 'sharedsecret0', { flags: [] });
  assert.deepEqual(
    [signer.status, build.status, existsSync(signed), signatures()],
    [1, 1, false, []],
  );
  assert.match(signer.stderr, /--yes/);
  assert.ok(
    auditOf(context).some(({ action, decision }) => action === 'sign' && decision === 'denied'),
  );
});

test('a wrong secret stops both sides', async (t) => {
  const { sign, signatures } = await setUp(t, appleIdentity());
  const { signer, build } = await sign(machO(), 'sharedsecret0', { secret: 'another secret' });
  assert.deepEqual([signer.status, build.status, signatures()], [1, 1, []]);
  assert.match(signer.stderr, /shared secret is wrong/);
});
