import assert from 'node:assert/strict';
import * as http from 'node:http';
import * as net from 'node:net';
import { test } from 'node:test';
import { WebSocketServer } from 'ws';
import {
  addRelayAuthority,
  networkSettings,
  setRelayProxy,
  testRelay,
} from '../../app/features/relay/operations/index.ts';
import { checkRelay } from '../../app/relay/client/check.ts';
import { importIdentity } from '../support/identities.ts';
import { commandLine, openssl } from '../support/programs.ts';
import { scratchFile } from '../support/project.ts';
import {
  behindProxy,
  listening,
  privateAuthority,
  serverIdentity,
  startProxy,
} from '../support/relay-network.ts';
import { ownRelay, TOKEN } from '../support/relay.ts';
import { auditOf, newRing } from '../support/rings.ts';

const authority = privateAuthority();
const identity = serverIdentity(authority);
const { tls } = identity;

function check(url, { proxy = undefined, ...options } = {}) {
  const route = {
    relay: new URL(url),
    proxy: proxy && { url: new URL(proxy), source: 'HTTPS_PROXY' },
  };
  return checkRelay(
    { ...route, authorities: [authority.pem], ...options },
    new AbortController().signal,
  );
}

async function assertFails(checking, step, explanation) {
  const { ok, steps, remedy } = await checking;
  assert.deepEqual(
    [ok, steps.at(-1).ok, steps.at(-1).name],
    [false, false, step],
    JSON.stringify(steps),
  );
  assert.match(`${steps.at(-1).detail} ${remedy}`, explanation);
  assert.doesNotMatch(JSON.stringify([steps, remedy]), /hidden/);
}

test('a relay is reached through an HTTP or HTTPS proxy, which never sees the token', async (t) => {
  const relays = [await ownRelay(t, { tls, token: TOKEN }), await ownRelay(t, { token: TOKEN })];
  for (const proxy of [await startProxy(t), await startProxy(t, { tls })]) {
    for (const relay of relays) {
      const { ok, steps } = await check(behindProxy(relay) + TOKEN, { proxy: proxy.url });
      assert.ok(ok, JSON.stringify(steps));
      assert.equal(proxy.asked.at(-1), new URL(behindProxy(relay)).host);
    }
  }
});

test('the test explains each failure of a relay', async (t) => {
  const [secure, plain] = [await ownRelay(t, { tls, token: TOKEN }), await ownRelay(t)];
  const gone = await ownRelay(t);
  await gone.close();
  const misnamed = await ownRelay(t, { tls: serverIdentity(authority, 'DNS:other.test').tls });
  const request = scratchFile(
    'request.pem',
    openssl('req', '-new', '-key', identity.key, '-subj', '/CN=Relay'),
  );
  const expired = openssl(
    'x509',
    '-req',
    '-in',
    request,
    '-CA',
    authority.certificate,
    '-CAkey',
    authority.key,
    '-days',
    '-1',
  );
  const answering = async (status, headers = {}) =>
    `ws://127.0.0.1:${await listening(
      t,
      http.createServer((_, response) => response.writeHead(status, headers).end()),
    )}/hidden`;
  const echo = http.createServer();
  new WebSocketServer({ server: echo }).on('connection', (socket) =>
    socket.on('message', () => socket.send('{}')),
  );

  await assertFails(check(gone.url), 'network', /Nothing is listening/);
  await assertFails(
    check(secure.url, { authorities: [] }),
    'tls',
    /not from an authority.*COUNTERSIGN_CA_FILE/,
  );
  await assertFails(check(misnamed.url), 'tls', /certificate is for other.test/);
  await assertFails(
    check((await ownRelay(t, { tls: { ...tls, cert: expired } })).url),
    'tls',
    /has expired/,
  );
  await assertFails(check(plain.url.replace('ws:', 'wss:')), 'tls', /does not speak TLS.*ws:/);
  await assertFails(
    check(secure.url.replace('wss:', 'ws:')),
    'websocket',
    /should start with wss:/,
  );
  await assertFails(check(secure.url), 'websocket', /needs an access token/);
  await assertFails(check(`${secure.url}hidden`), 'websocket', /refused the access token/);
  await assertFails(check(await answering(200)), 'websocket', /Upgrade header/);
  await assertFails(check(await answering(502)), 'websocket', /down behind its reverse proxy/);
  await assertFails(
    check(await answering(302, { Location: 'https://portal.test/hidden' })),
    'websocket',
    /redirects to https:\/\/portal.test\./,
  );
  await assertFails(
    check(`ws://127.0.0.1:${await listening(t, echo)}/`),
    'greeting',
    /address of a signing relay/,
  );
  await assertFails(
    check((await ownRelay(t, { limits: { sessions: 0 } })).url),
    'session',
    /at its limit/,
  );
});

test('the test explains each failure of a proxy', async (t) => {
  const url = behindProxy(await ownRelay(t, { tls }));
  const guarded = (await startProxy(t, { credentials: 'me:right' })).url;
  const refusing = async (refusal) => ({ proxy: (await startProxy(t, { refusal })).url });
  const mute = `http://127.0.0.1:${await listening(t, net.createServer())}`;

  await assertFails(
    check(url, { proxy: guarded }),
    'proxy',
    /wants a user name and password.*HTTPS_PROXY/,
  );
  await assertFails(
    check(url, { proxy: guarded.replace('//', '//me:hidden@') }),
    'proxy',
    /refused the user name or password/,
  );
  await assertFails(
    check(url, { proxy: guarded.replace('http:', 'https:') }),
    'proxy',
    /Most proxies are http:/,
  );
  await assertFails(
    check(url, await refusing('407 Who\r\nProxy-Authenticate: NTLM')),
    'proxy',
    /NTLM or Kerberos/,
  );
  await assertFails(
    check(url, await refusing('403 No')),
    'proxy',
    /does not allow it \(403 Forbidden\)/,
  );
  await assertFails(check(url, await refusing('504 Slow')), 'proxy', /could not connect.*NO_PROXY/);
  await assertFails(check(url, { proxy: mute, timeoutMs: 500 }), 'proxy', /did not answer in time/);
});

test("through a proxy, the certificate must name the relay's address and not the proxy's", async (t) => {
  const { url } = await ownRelay(t, { tls });
  await assertFails(
    check(url.replace('127.0.0.1', '127.0.0.2'), { proxy: (await startProxy(t)).url }),
    'tls',
    /certificate is for/,
  );
});

test('a file is signed across a company network: the build machine by its variables, the signer by its ring', async (t) => {
  const relay = behindProxy(await ownRelay(t, { tls, token: TOKEN })) + TOKEN;
  const proxy = await startProxy(t, { credentials: 'CORP\\me:p@ss/wörd%' });
  const context = await newRing(t);
  const { row } = await importIdentity(context, 'ed25519');
  const settings = await context.cli.ok(
    [
      'relay',
      'network',
      '--proxy',
      proxy.url,
      '--proxy-user',
      'CORP\\me',
      '--trust-ca',
      authority.certificate,
    ],
    {
      env: { COUNTERSIGN_PROXY_PASSWORD: 'p@ss/wörd%' },
    },
  );
  assert.match(settings.stdout, /as CORP\\me\n[^]*Example Ltd Root/);

  const secret = ['--relay', relay, '--secret-env', 'SECRET'];
  const request = commandLine({
    SECRET: 'shared',
    HTTPS_PROXY: proxy.url.replace('//', `//CORP%5Cme:${encodeURIComponent('p@ss/wörd%')}@`),
    COUNTERSIGN_CA_FILE: scratchFile('root.crt', Buffer.from(`\ufeff${authority.pem}`, 'utf16le')),
  }).start([
    'remote',
    'request',
    scratchFile('file', 'content'),
    '--out',
    scratchFile('file.p7s'),
    ...secret,
  ]);
  t.after(() => request.stop());
  const [join] = await request.printed(/^\S+(?=\n)/);
  const signer = await context.cli.ok(
    ['remote', 'sign', join, '--key', row.id, '--yes', ...secret],
    { env: { SECRET: 'shared' } },
  );
  assert.equal((await request.finished).status, 0);
  assert.equal(proxy.asked.length, 2);
  assert.doesNotMatch(
    JSON.stringify([settings, signer.stderr, request.output(), auditOf(context)]),
    new RegExp(`p@ss|p%40ss|${TOKEN}`),
  );
});

test('relay test needs no ring, honours NO_PROXY and exits with 1 on a failure', async (t) => {
  const { url } = await ownRelay(t, { tls, motd: 'Welcome' });
  const proxy = await startProxy(t, { refusal: '403 No' });
  const cli = commandLine({
    COUNTERSIGN_RING: scratchFile('none.db'),
    HTTPS_PROXY: proxy.url,
    SSL_CERT_FILE: authority.certificate,
  });

  const refused = await cli(['relay', 'test', url]);
  assert.equal(refused.status, 1);
  assert.match(refused.stdout + refused.stderr, /FAILED +Proxy tunnel[^]*Ask its administrator/);
  const { steps, motd } = await cli.json(['relay', 'test'], {
    env: { NO_PROXY: '127.0.0.1', COUNTERSIGN_RELAY_URL: url },
  });
  assert.deepEqual(
    [steps.map(({ name }) => name), motd],
    [['network', 'tls', 'websocket', 'greeting', 'session'], 'Welcome'],
  );
  const broken = await cli(['relay', 'test', url], { env: { COUNTERSIGN_CA_FILE: identity.key } });
  assert.match(broken.stderr, /COUNTERSIGN_CA_FILE cannot be used.*holds no X.509 certificate/);
});

test('an authority is trusted until it is removed, and a server certificate is not one', async (t) => {
  const context = await newRing(t);
  const { url: relay } = await ownRelay(t, { tls });
  await setRelayProxy(context, { mode: 'direct' });
  await assert.rejects(
    addRelayAuthority(context, { file: identity.certificate }),
    /holds no certificate authority/,
  );
  await addRelayAuthority(context, { file: authority.certificate });
  await addRelayAuthority(context, { file: authority.certificate });
  assert.equal((await testRelay(context, { relay })).ok, true);

  assert.deepEqual(
    (await context.cli.json(['relay', 'network', '--forget-ca', 'Example Ltd Root'])).authorities,
    [],
  );
  assert.equal((await context.cli(['relay', 'test', relay, '--with-ring'])).status, 1);
  assert.deepEqual(
    auditOf(context)
      .slice(-2)
      .map(({ summary }) => summary),
    [
      'Trust Example Ltd Root to certify relays',
      'Stop trusting Example Ltd Root to certify relays',
    ],
  );
});

test("a proxy's password is kept through a change, but never goes to another proxy", async (t) => {
  const context = await newRing(t);
  const proxy = { mode: 'manual', proxy: 'proxy.test:3128', user: 'me' };
  await setRelayProxy(context, { ...proxy, password: 'hidden' });
  assert.doesNotMatch(JSON.stringify(await networkSettings(context, {})), /hidden/);
  assert.equal((await setRelayProxy(context, { ...proxy, bypass: 'corp.test' })).hasPassword, true);
  assert.equal(
    (await setRelayProxy(context, { ...proxy, proxy: 'other.test:3128' })).hasPassword,
    false,
  );
  assert.match(
    (await context.cli(['relay', 'network', '--proxy', 'http://me:hidden@proxy.test'])).stderr,
    /--proxy-password-file/,
  );
});
