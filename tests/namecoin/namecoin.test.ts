import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { createServer } from 'node:tls';
import { CountersignError } from '../../app/errors.ts';
import { exportItem } from '../../app/features/keys/operations/export.ts';
import { inspectFile } from '../../app/features/keys/operations/inspect.ts';
import { generateKey } from '../../app/features/keys/operations/keys.ts';
import {
  createNamecoinCertificate,
  describeNamecoinValue,
  namecoinItem,
  namecoinValue,
  readNamecoinFile,
  rehydrateNamecoin,
} from '../../app/features/namecoin/operations/index.ts';
import { start, toolBytes } from '../support/programs.ts';
import { fixtureJson, scratchFile } from '../support/project.ts';
import { survivesMutation } from '../support/properties.ts';
import { lockedContext, newRing, PASSPHRASE } from '../support/rings.ts';
import { opensslCertificate } from '../support/x509.ts';

const { cases } = fixtureJson('namecoin/manifest.json');
const [example] = cases;
const at443 = (...tls) => ({ map: { _tcp: { map: { _443: { tls } } } } });
const rehydrate = (t, value, domain = example.domain, more = {}) =>
  rehydrateNamecoin(lockedContext(t), { value: JSON.stringify(value), domain, ...more });
const valueFor = (t, value, more = {}) =>
  namecoinValue(lockedContext(t), {
    file: scratchFile('a.pem', example.pem),
    value: JSON.stringify(value),
    ...more,
  });

for (const { id, item, domain, expect, pem } of cases) {
  test(`${id} gives the reference's ${expect === 'reject' ? 'refusal' : 'bytes'}`, async (t) => {
    if (expect === 'reject') return assert.rejects(rehydrate(t, item, domain), CountersignError);
    assert.deepEqual(
      (await rehydrate(t, item, domain)).certificates.map((found) => found.pem),
      [pem],
    );
    const dehydrated = await namecoinItem(lockedContext(t), { file: scratchFile('a.pem', pem) });
    if (!id.includes('lenient')) assert.equal(dehydrated.item, JSON.stringify(item));
  });
}

test('a whole value gives the certificate for its own host, and reports what it ignores', async (t) => {
  const value = {
    ip: '192.0.2.1',
    map: { www: at443({ d8: [2, 'future'] }, [3, 1, 1, 'AAAA'], example.item) },
  };
  for (const form of [value, { name: 'd/veclabs', value: JSON.stringify(value) }]) {
    const { certificates, notes } = await rehydrate(t, form);
    assert.equal(certificates[0].pem, example.pem);
    assert.match(
      notes.join('\n'),
      /unknown version 2 was ignored[^]*dane item was passed over[^]*expired on 2019/,
    );
  }
  await assert.rejects(
    rehydrate(t, value, 'veclabs.bit'),
    /no tls item for veclabs.bit. It has some at map.www.map._tcp.map._443.tls/,
  );
  await assert.rejects(rehydrate(t, value, example.domain, { port: 8443 }), /on port 8443/);
  assert.equal((await rehydrate(t, { map: { '*': at443(example.item) } })).certificates.length, 1);
});

test('the dane form and the bare list are written and read, and d8 wins where both are given', async (t) => {
  const context = lockedContext(t);
  const file = scratchFile('a.pem', example.pem);
  const hash = toolBytes('openssl', ['dgst', '-sha256', '-binary'], {
    input: Buffer.from(example.item.d8[1], 'base64'),
  });
  const list = [3, 1, 1, hash.toString('base64')];

  for (const [form, expected] of [
    ['dane', { dane: list }],
    ['list', list],
  ]) {
    const { item } = await namecoinItem(context, { file, form });
    assert.deepEqual(JSON.parse(item), expected);
    const [fact] = await describeNamecoinValue(context, { value: item });
    assert.equal(
      fact.value,
      `The SHA-256 of the public key of the server: TLSA 3 1 1 ${hash.toString('hex')}`,
    );
  }
  assert.equal(
    (await rehydrate(t, { dane: list, ...example.item })).certificates[0].pem,
    example.pem,
  );
  const [fallback] = await describeNamecoinValue(context, {
    value: JSON.stringify({ dane: list, d8: [7] }),
  });
  assert.match(`${fallback.value} ${fallback.note}`, /TLSA 3 1 1.*unknown version 7/);
});

test("a value alone is the specification's example, of 315 bytes", async (t) => {
  const { value, bytes, name, fits } = await valueFor(t, {});
  assert.deepEqual(
    [JSON.parse(value), bytes, name, fits],
    [{ map: { www: at443(example.item) } }, 315, 'd/veclabs', true],
  );
});

test('merging keeps all else, and replaces an earlier item unless told to keep it', async (t) => {
  const others = [{ d8: [2] }, [3, 1, 1, 'AAAA']];
  const present = {
    ip: '192.0.2.1',
    info: 'é\u202e',
    map: { mail: '192.0.2.2', www: at443(cases[1].item, ...others) },
  };
  const replaced = await valueFor(t, present);
  assert.deepEqual(JSON.parse(replaced.value), {
    ...present,
    map: { ...present.map, www: at443(...others, example.item) },
  });
  assert.match(replaced.warnings[0], /replaces an earlier item/);
  assert.equal(replaced.bytes, replaced.value.length + 1);

  const kept = await valueFor(t, present, { keep: true });
  assert.deepEqual(
    [JSON.parse(kept.value).map.www, kept.fits],
    [at443(cases[1].item, ...others, example.item), false],
  );
  assert.equal(
    JSON.parse((await valueFor(t, { map: { www: '192.0.2.3' } })).value).map.www.ip,
    '192.0.2.3',
  );
  assert.match(
    (await valueFor(t, { ns: ['a.example'], map: { '*': {} } })).warnings.join(),
    /"ns".*"\*" no longer covers/,
  );
  await assert.rejects(valueFor(t, { map: [] }), /must be a JSON object/);
  await assert.rejects(valueFor(t, { id: 2 ** 64 }), /too large to keep exactly/);
  await assert.rejects(valueFor(t, example.item), /is a tls item/);
  await assert.rejects(valueFor(t, {}, { domain: 'other.bit' }), /is signed for www.veclabs.bit/);
});

test('a certificate that cannot be dehydrated names the fields that prevent it', async (t) => {
  const dehydrate = (file) => namecoinItem(lockedContext(t), { file });
  const { file } = opensslCertificate('/CN=example.bit', {
    extensions: ['subjectAltName=DNS:example.bit,DNS:b.bit', 'nsComment=hello'],
  });
  await assert.rejects(
    dehydrate(file),
    /its subject must be.*its serial number.*"Key usage".*"Names".*must not have the extension "Comment"/,
  );

  const bytes = Buffer.from(example.derBase64, 'base64');
  const edited = (from, to) =>
    scratchFile('a.der', Buffer.from(bytes.toString('latin1').replace(from, to), 'latin1'));
  await assert.rejects(
    dehydrate(edited('190101000000Z', '190101000001Z')),
    /: its end \(notAfter\) must be on a multiple of five minutes\.$/,
  );
  await assert.rejects(dehydrate(edited(/.$/s, '\0')), /its signature does not verify/);
});

test('a value is read however it was saved, and is recognised when opened', async (t) => {
  const context = lockedContext(t);
  const text = JSON.stringify({ map: { www: at443(example.item) } }, null, 2).replaceAll(
    '\n',
    '\r\n',
  );
  for (const content of [
    `\ufeff${text}`,
    Buffer.from(`\ufeff${text}`, 'utf16le'),
    `'${text}'\n`,
    JSON.stringify(text),
    '```json\n' + text + '\n```\n',
  ]) {
    const file = scratchFile('value.json', content);
    const { exact: value } = await readNamecoinFile(context, { file });
    assert.equal(
      (await rehydrateNamecoin(context, { value, domain: example.domain })).certificates[0].pem,
      example.pem,
    );
    assert.equal((await inspectFile(context, { file })).format, 'namecoin');
  }
});

test('damaged and oversized values give only our own errors', async (t) => {
  const context = lockedContext(t);
  const read = (value) =>
    rehydrateNamecoin(context, { value: value.toString(), domain: example.domain });
  await survivesMutation(
    JSON.stringify({ map: { www: at443(example.item, [3, 1, 1, 'AAAA']) } }),
    read,
    { numRuns: 500 },
  );
  await assert.rejects(read('{"ip": "192.0.2.1",}'), /comma before a closing bracket/);
  await assert.rejects(read('['.repeat(5000) + ']'.repeat(5000)), /nested too deeply/);
  await assert.rejects(read(JSON.stringify(Array(101).fill(example.item))), /more than 100/);
});

test('a key or domain that could never be published is refused before signing', async (t) => {
  const context = await newRing(t);
  const { id: key } = await generateKey(context, { type: 'rsa2048', label: 'Big' });
  await assert.rejects(
    createNamecoinCertificate(context, { key, domain: 'example.bit' }),
    /cannot fit/,
  );
  await assert.rejects(
    createNamecoinCertificate(context, { key, domain: 'example.org' }),
    /not a Namecoin domain/,
  );
  assert.deepEqual(context.approver.prompts, []);
});

test('a TLS client that trusts only the rehydrated certificate connects to the server', async (t) => {
  const context = await newRing(t);
  const domain = 'www.example.bit';
  async function publish() {
    const key = await generateKey(context, { type: 'p256', label: 'Web key' });
    const [certificate, trusted, secret] = ['server.pem', 'trusted.pem', 'key.pem'].map((name) =>
      scratchFile(name),
    );
    const { id } = await createNamecoinCertificate(context, {
      key: key.id,
      domain: 'WWW.Example.bit.',
      out: certificate,
    });
    await exportItem(context, {
      item: id,
      format: 'pkcs8',
      out: secret,
      ringPassphrase: PASSPHRASE,
      passphrase: '',
    });
    await rehydrateNamecoin(context, {
      value: (await namecoinValue(context, { item: id })).value,
      domain,
      out: trusted,
    });
    return { certificate, trusted, secret };
  }
  const [ours, other] = [await publish(), await publish()];

  const server = createServer(
    { cert: readFileSync(ours.certificate), key: readFileSync(ours.secret) },
    (socket) => socket.on('error', () => {}).end(),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => server.close());
  const handshake = ({ trusted }) =>
    start('openssl', [
      's_client',
      '-connect',
      `127.0.0.1:${server.address().port}`,
      '-no-CApath',
      '-no-CAstore',
      '-CAfile',
      trusted,
      '-verify_hostname',
      domain,
      '-verify_return_error',
    ]).finished;

  assert.match(
    (await handshake(ours)).stdout,
    /Verification: OK\nVerified peername: www.example.bit/,
  );
  assert.match((await handshake(other)).stderr, /certificate verify failed/);
});
