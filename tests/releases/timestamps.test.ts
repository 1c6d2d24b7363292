import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import * as http from 'node:http';
import * as https from 'node:https';
import { dirname, join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { test } from 'node:test';
import {
  parseTimestampUrl,
  TimestampClient,
} from '../../app/features/releases/build/timestamps.ts';
import { encodeQuery, readToken } from '../../app/features/releases/format/timestamp.ts';
import { Asn1 } from '../../app/formats/asn1.ts';
import * as der from '../../app/formats/der.ts';
import { openssl, toolBytes } from '../support/programs.ts';
import { eventually, scratchFile } from '../support/project.ts';
import { survivesMutation } from '../support/properties.ts';
import {
  listening,
  privateAuthority,
  serverIdentity,
  startProxy,
} from '../support/relay-network.ts';
import { replyTo, startTimestampServer } from '../support/timestamps.ts';

const SIGNATURE = Buffer.from('a signature');
const QUERY = { signature: SIGNATURE, nonce: Buffer.from('f0e1d2c3b4a59687', 'hex') };
const never = new AbortController().signal;

async function clientOf(t, url, { tries = 1, timeoutMs = 60_000, notes = [] } = {}) {
  const patience = { pausesMs: Array(tries - 1).fill(1), timeoutMs };
  const client = await TimestampClient.for(new URL(url), (it) => notes.push(it), patience);
  t.after(() => client.close());
  return client;
}

function withEnvironment(t, variables) {
  const before = process.env;
  const kept = Object.entries(before).filter(([name]) => !/_proxy$/i.test(name));
  process.env = { ...Object.fromEntries(kept), ...variables };
  t.after(() => (process.env = before));
}

const answering = (seen) => async (request, response) => {
  seen.push(request);
  response.end(await replyTo(await buffer(request)));
};

test('openssl verifies the token that comes after two failures', async (t) => {
  const server = await startTimestampServer(t, { faults: ['unavailable', 'hangUp'] });
  const notes = [];
  const token = await (await clientOf(t, server.url, { tries: 3, notes })).stamp(SIGNATURE, never);
  const digest = createHash('sha256').update(SIGNATURE).digest('hex');
  const verifying = ['-digest', digest, '-token_in', '-in', scratchFile('token', token)];
  assert.match(openssl('ts', '-verify', ...verifying, '-CAfile', server.root), /Verification: OK/);
  assert.match(notes.join('\n'), /asked again.*503.*\n.*closed the connection/);
});

test('each bad answer is named, with the server and the remedy', async (t) => {
  const server = await startTimestampServer(t);
  const client = await clientOf(t, `${server.url}secret-path`);
  const causes = {
    unavailable: /503/,
    webPage: /not a time stamp/,
    huge: /over the limit of 64 KiB/,
    rejection: /refused the request \(".+"\)/,
    otherImprint: /for another signature/,
    otherNonce: /nonce differs/,
    noCertificate: /lacks the certificate/,
    badSignature: /does not verify/,
  };
  for (const [fault, cause] of Object.entries(causes)) {
    server.faults.push(fault);
    const { message } = await client.stamp(SIGNATURE, never).catch((error) => error);
    assert.match(message, cause);
    assert.match(message, /^The time-stamp server http:\/\/127\.0\.0\.1:\d+ gave.*--timestamp-url/);
  }
});

test('silence times out, a wrong address is tried once, and a cancel ends the wait', async (t) => {
  const server = await startTimestampServer(t, { faults: ['notFound', 'silence', 'silence'] });
  const patient = await clientOf(t, server.url, { tries: 5 });
  await assert.rejects(patient.stamp(SIGNATURE, never), /404/);
  assert.equal(server.requests, 1);

  const stop = new AbortController();
  const stamping = patient.stamp(SIGNATURE, stop.signal);
  await eventually(() => server.requests === 2);
  stop.abort(new Error('Stopped.'));
  await assert.rejects(stamping, /^Error: Stopped/);

  const hasty = await clientOf(t, server.url, { timeoutMs: 50 });
  await assert.rejects(hasty.stamp(SIGNATURE, never), /did not answer in time/);
  assert.throws(() => parseTimestampUrl('timestamp.example'), /starts with http/);
});

test('eight requests are under way at once, and no more', async (t) => {
  let [open, most, release] = [0, 0, undefined];
  const full = new Promise((resolve) => (release = resolve));
  async function delay() {
    most = Math.max(most, ++open);
    if (open === 8) setTimeout(release, 50);
    await full;
    open--;
  }
  const client = await clientOf(t, (await startTimestampServer(t, { delay })).url);
  const signatures = Array.from({ length: 12 }, (_, index) => Buffer.of(index));
  await Promise.all(signatures.map((signature) => client.stamp(signature, never)));
  assert.equal(most, 8);
});

test('plain HTTP is handed to the proxy, with its password', async (t) => {
  const seen = [];
  const port = await listening(t, http.createServer(answering(seen)));
  const server = await startTimestampServer(t);
  withEnvironment(t, { HTTP_PROXY: `http://me:p%40ss@127.0.0.1:${port}` });
  await (await clientOf(t, `${server.url}ts01`)).stamp(SIGNATURE, never);
  assert.deepEqual(
    [seen[0].url, seen[0].headers['proxy-authorization'], server.requests],
    [`${server.url}ts01`, `Basic ${btoa('me:p@ss')}`, 0],
  );
});

test('HTTPS goes through a tunnel, under an authority that the environment names', async (t) => {
  const [authority, proxy] = [privateAuthority(), await startProxy(t)];
  const port = await listening(t, https.createServer(serverIdentity(authority).tls, answering([])));
  const stamp = async () =>
    (await clientOf(t, `https://127.0.0.1:${port}/`)).stamp(SIGNATURE, never);
  withEnvironment(t, { HTTPS_PROXY: proxy.url });
  await assert.rejects(stamp(), /not from a trusted authority/);

  const bundling = ['crl2pkcs7', '-nocrl', '-certfile', authority.certificate, '-outform', 'DER'];
  const savedAs = [
    authority.pem,
    Buffer.from(`\ufeff${authority.pem.replaceAll('\n', '\r\n')}`, 'utf16le'),
    toolBytes('openssl', ['x509', '-in', authority.certificate, '-outform', 'DER']),
    toolBytes('openssl', bundling),
  ];
  for (const content of savedAs) {
    process.env.COUNTERSIGN_CA_FILE = scratchFile('authority', content);
    await stamp();
  }
  assert.deepEqual(proxy.asked, Array(5).fill(`127.0.0.1:${port}`));
});

test('a token from another time is refused', async () => {
  const reply = await replyTo(encodeQuery(QUERY));
  const hoursOn = (hours) => new Date(Date.now() + hours * 3_600_000);
  await assert.rejects(readToken(reply, QUERY, hoursOn(3)), /3 hours behind/);
  await assert.rejects(readToken(reply, QUERY, hoursOn(-3)), /3 hours ahead/);
});

test('a true statement is refused under a certificate that is not for time stamps', async (t) => {
  const folder = dirname((await startTimestampServer(t)).root);
  const reply = Asn1.parse(await replyTo(encodeQuery(QUERY)), 'reply');
  const statement = scratchFile('statement', reply.at(1).at(1).at(0).at(2).at(1).at(0).octets());
  function signedBy(name) {
    const token = toolBytes('openssl', [
      ...['cms', '-sign', '-binary', '-nodetach', '-outform', 'DER', '-in', statement],
      ...['-econtent_type', '1.2.840.113549.1.9.16.1.4'],
      ...['-signer', join(folder, `${name}.crt`), '-inkey', join(folder, `${name}.key`)],
    ]);
    return readToken(der.sequence(reply.at(0).encoded, token), QUERY, new Date());
  }
  await signedBy('tsa');
  await assert.rejects(signedBy('ca'), /not one for time stamps/);
});

test('a mutated reply is refused, or still makes the same statement', async () => {
  const reply = await replyTo(encodeQuery(QUERY));
  const statementOf = (token) => Buffer.from(token.at(1).at(0).at(2).at(1).at(0).content);
  const statement = statementOf(Asn1.parse(reply, 'reply').at(1));
  await survivesMutation(
    reply,
    async (bytes) => {
      const token = await readToken(bytes, QUERY, new Date());
      assert.deepEqual(statementOf(Asn1.parse(token, 'token')), statement);
    },
    { numRuns: 400 },
  );
});
