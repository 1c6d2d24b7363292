import assert from 'node:assert/strict';
import { test } from 'node:test';
import { eventually } from '../../support/project.ts';
import { appleIdentity, machO, startSigning, verifiedInfo } from '../../support/rcodesign.ts';
import { privateAuthority, serverIdentity } from '../../support/relay-network.ts';
import { client, ownRelay, relayProcess, TOKEN } from '../../support/relay.ts';
import { newRing } from '../../support/rings.ts';

const authority = privateAuthority();
const server = serverIdentity(authority);
const env = { SSL_CERT_FILE: authority.certificate };

const secureRelay = (t) =>
  relayProcess(t, ['--tls-certificate', server.certificate, '--tls-key', server.key], {
    COUNTERSIGN_RELAY_TOKEN: TOKEN,
  });

async function signerWith(t, identity) {
  const { cli } = await newRing(t);
  const { keys } = await cli.json(['import', identity.key, identity.certificate]);
  await cli.ok(['relay', 'network', '--trust-ca', authority.certificate]);
  return (join, ...args) =>
    cli.start(['remote', 'sign', join, '--key', keys[0].id, '--yes', ...args], {
      env: { SECRET: 'shared' },
    });
}

for (const scheme of ['publickey0', 'sharedsecret0']) {
  test(`rcodesign signs over wss:// with an access token under ${scheme}, and nothing of ours prints the token`, async (t) => {
    const relay = await secureRelay(t);
    const url = relay.url + TOKEN;
    const identity = appleIdentity();
    const sign = await signerWith(t, identity);
    const [known, options] =
      scheme === 'publickey0'
        ? [identity, []]
        : [{ secret: 'shared' }, ['--relay', url, '--secret-env', 'SECRET']];

    const build = await startSigning(machO(), url, { ...known, env });
    t.after(() => build.stop());
    const signer = await sign(build.joinString, ...options).finished;
    assert.deepEqual([signer.status, (await build.finished).status], [0, 0], signer.stderr);
    verifiedInfo(build.signed, 1);
    assert.ok(!(relay.output() + signer.stdout + signer.stderr).includes(TOKEN));
  });
}

test('rcodesign is refused without the token, or with a wrong one', async (t) => {
  const relay = await secureRelay(t);
  for (const path of ['', 'another-token-0123456789'])
    await assert.rejects(
      startSigning(machO(), relay.url + path, { secret: 'shared', env }),
      /401 Unauthorized/,
    );
  await relay.printed(/("reason":"token"[^]*){2}/);
  assert.doesNotMatch(relay.output(), /session-created|another-token/);
});

test('an rcodesign that reads nothing through many heartbeats still finishes', async (t) => {
  const relay = await ownRelay(t, {
    limits: { heartbeatSeconds: 0.02, idleSeconds: 2, stallSeconds: 0.1 },
  });
  const sign = await signerWith(t, appleIdentity());
  const build = await startSigning(machO(), relay.url, { secret: 'shared' });
  t.after(() => build.stop('SIGKILL'));

  build.child.kill('SIGSTOP');
  const signer = sign(build.joinString, '--relay', relay.url, '--secret-env', 'SECRET');
  await eventually(() => relay.log.some(({ event }) => event === 'session-joined'));
  await (
    await client(t, relay.url)
  ).closed;
  build.child.kill('SIGCONT');

  assert.deepEqual([(await signer.finished).status, (await build.finished).status], [0, 0]);
  verifiedInfo(build.signed, 1);
});
