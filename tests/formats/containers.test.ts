import assert from 'node:assert/strict';
import { createPrivateKey, createPublicKey, randomBytes, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import '../../app/features/index.ts';
import { Opener } from '../../app/formats/opener.ts';
import { guardFiles } from '../../app/workspace/guarded-files.ts';
import { readBytes, readFileWithKeys } from '../../app/workspace/reading.ts';
import { hostileArchives, tarOf, zipOf } from '../support/archives.ts';
import { makeIdentity } from '../support/identities.ts';
import { openssl } from '../support/programs.ts';
import { fixture } from '../support/project.ts';

const read = (bytes) => readBytes(Buffer.from(bytes), new Opener());
const base64 = (content) => Buffer.from(content).toString('base64');
const wrapped = (content) => base64(content).replace(/.{76}/g, '$&\n');

const identity = makeIdentity('p256');
const [key, certificate] = [identity.key, identity.certificate].map((path) =>
  readFileSync(path, 'utf8'),
);
const der = createPrivateKey(key).export({ format: 'der', type: 'pkcs8' });
const jwk = createPrivateKey(key).export({ format: 'jwk' });
const { raw } = new X509Certificate(certificate);
const both = { 'a/key.pk8': der, 'a/certificate.pem': certificate };
const mail = (...parts) =>
  `From: a@example.test\nMIME-Version: 1.0\nContent-Type: multipart/mixed; boundary=b\n\n${parts.map((part) => `--b\n${part}\n`).join('')}--b--\n`;
const attached = (content) =>
  `Content-Type: application/octet-stream\nContent-Transfer-Encoding: base64\n\n${wrapped(content)}`;

test('a key and its certificate come out of every container', async (t) => {
  const forms = {
    zip: zipOf({ ...both, '__MACOSX/a/._key.pk8': 'x' }),
    'zip with a folder named for a domain': zipOf({
      'example.app/example.app.key': key,
      'example.app/example.app.crt': certificate,
    }),
    'key appended to a mail': mail(attached(raw)) + key,
    'tar.gz': tarOf(both, '-z'),
    'pax tar': tarOf({ ['long/'.repeat(30) + 'key']: der, certificate }, '--format=pax'),
    'oldest tar': tarOf(both, '--format=v7'),
    'zip in a mail': mail('\nSee the attachment.', attached(zipOf(both))),
    'HTML mail': mail(
      `Content-Type: text/html\n\n<p>${certificate.replaceAll('\n', '<br>').replaceAll('+', '&#43;')}</p>`,
      attached(der),
    ),
    mbox: [der, raw]
      .map((file) => `From a Mon Jan  1 00:00:00 2024\n${mail(attached(file))}\n`)
      .join(''),
    "WordPad's RTF": `{\\rtf1{\\fonttbl{\\f0 Calibri;}}{\\*\\generator x;}\\f0 ${(key + certificate).replaceAll('\n', '\\par\r\n')}}`,
    'JSON with PEM and base64': JSON.stringify({ certificate, secrets: [{ key: base64(der) }] }),
    'JSON with a JWK and PEM': JSON.stringify({ keys: [jwk], certificate }),
    'JSON in a fence': `// Keys\n\`\`\`json\n${JSON.stringify({ jwk, crt: base64(raw) })}\n\`\`\`\n`,
    'JSON in JSON': JSON.stringify({
      SecretString: JSON.stringify({ key: base64(der), certificate }),
    }),
    'YAML documents': `key: !!binary |\n${wrapped(der).replace(/^/gm, '  ')}\n---\ncertificate: |\n${certificate.replace(/^/gm, '  ')}`,
    'YAML with a JWK': `key:\n${Object.entries(jwk)
      .map(([name, value]) => `  ${name}: "${value}"\n`)
      .join('')}crt: ${base64(raw)}`,
    'XML with entities': `<a key="${base64(der)}"><b>${certificate.replaceAll('\n', '&#13;\n')}</b></a>`,
    variables: `export KEY="${base64(key)}"\nTOKEN=MIJ${'x'.repeat(10)}\nCERTIFICATE=${base64(raw)}\nEMPTY=\n`,
    'variables with a JWK': `KEY='${JSON.stringify(jwk)}'\nCERTIFICATE=${base64(raw)}\n`,
    'bare base64 after PEM': `${certificate}\nThe key:\n${wrapped(der)}\n`,
  };
  const spki = createPublicKey(key).export({ format: 'der', type: 'spki' });
  for (const [form, bytes] of Object.entries(forms)) {
    await t.test(form, async () => {
      const { keys, documents, skipped } = await read(bytes);
      assert.deepEqual(
        [keys.map((it) => base64(it.spki)), documents.map((it) => base64(it.bytes)), skipped],
        [[base64(spki)], [base64(raw)], []],
      );
    });
  }
});

test('a private key that is left behind is told apart from other things that are', async () => {
  const ed448 = openssl('genpkey', '-algorithm', 'ed448');
  for (const [bytes, reason] of [
    [ed448 + certificate, /Ed448/],
    [zipOf({ certificate, 'old.key': ed448, README: 'Hello.' }), /"old.key".*Ed448/],
    [tarOf({ certificate, secret: fixture('more-keyfiles/gnupg-binary.gpg') }), /OpenPGP/],
    [tarOf({ certificate, 'keys.zip': zipOf({ key }, '-P', 'secret') }), /encrypted/],
    [JSON.stringify({ certificate, key: der.toString('hex') }), /value of key/],
    [`CERTIFICATE=${base64(raw)}\nKEY=${base64(ed448)}`, /KEY.*Ed448/],
    [certificate + openssl('pkey', '-in', identity.key, '-text', '-noout'), /private key/],
    [certificate + key.replace(/^/gm, '# '), /private key/],
    [`Subject: ${key.replaceAll('\n', ' ')}\n${mail(attached(raw))}`, /private key/],
    [Buffer.concat([raw, Buffer.from(key)]), /private key/],
  ]) {
    const { documents, skippedKeys } = await read(bytes);
    assert.deepEqual([documents.length, skippedKeys.length], [1, 1], String(reason));
    assert.match(skippedKeys[0], reason);
  }
  const { skipped, skippedKeys } = await read(zipOf({ certificate, README: 'Hello.' }));
  assert.deepEqual([skipped.length, skippedKeys], [1, []]);
});

test('a damaged part fails its whole container', async () => {
  const stored = zipOf({ raw }, '-0');
  stored[stored.indexOf(raw) + raw.length - 1] ^= 1;
  for (const bytes of [
    stored,
    zipOf(both).subarray(0, -30),
    tarOf(both).subarray(0, 1700),
    tarOf({ certificate, key: key.slice(0, -40) }),
    JSON.stringify({ crt: base64(raw), key: key.slice(0, -40) }),
    `CERTIFICATE=${base64(raw)}\n${key.slice(0, -40)}`,
  ])
    await assert.rejects(read(bytes), { code: 'damaged' });
});

test('bombs and deep nesting are refused, with the limit named', async () => {
  for (const [name, bytes] of Object.entries(hostileArchives())) {
    const message = name.includes('bomb') ? /200 times/ : /8 levels/;
    await assert.rejects(read(bytes), { code: 'limit-exceeded', message }, name);
  }
});

test('a key that is read does not hide a second one', async () => {
  const other = createPrivateKey(openssl('genpkey', '-algorithm', 'ed25519'));
  const [otherJwk, otherPem] = [
    other.export({ format: 'jwk' }),
    other.export({ format: 'pem', type: 'pkcs8' }),
  ];
  for (const [text, counts] of [
    [JSON.stringify({ keys: [jwk], retired: otherJwk }), [2, 0]],
    [JSON.stringify({ keys: [jwk], retired: { keys: [otherJwk] } }), [2, 0]],
    [JSON.stringify({ ...jwk, previous: otherJwk }), [2, 0]],
    [`key: ${base64(der)}\nkey: ${base64(otherPem)}\n`, [2, 0]],
    [key + otherPem.replace(/^/gm, '# '), [1, 1]],
    [`KEY=${base64(der)}\n# KEY=${base64(otherPem)}\n`, [1, 1]],
    [`# It starts with BEGIN PRIVATE KEY.\n${key}`, [1, 0]],
  ]) {
    const { keys, skippedKeys } = await read(text);
    assert.deepEqual([keys.length, skippedKeys.length], counts, text);
  }
});

test('a zip of an app is still software', async () => {
  for (const name of ['A.app/Contents/Resources/a', 'Payload/A.app/A', 'A.app/Info.plist'])
    assert.equal((await read(zipOf({ [name]: 'x' }))).format, 'zipped-software', name);
});

test('a padded zip of small bombs is refused before any part is read', async () => {
  const bomb = zipOf({ zeros: Buffer.alloc(1_000_000) });
  const bombs = Object.fromEntries(Array.from({ length: 40 }, (_, index) => [`z${index}`, bomb]));
  const bytes = zipOf({ damaged: key.slice(0, -40), padding: randomBytes(200_000), ...bombs });
  await assert.rejects(read(bytes), { code: 'limit-exceeded' });
});

test('files that share their data in a zip are refused', async () => {
  const zip = zipOf({ a: randomBytes(1000) });
  const [start, end] = ['PK\x01\x02', 'PK\x05\x06'].map((magic) => zip.lastIndexOf(magic));
  const [entry, trailer] = [zip.subarray(start, end), zip.subarray(end)];
  for (const offset of [8, 10]) trailer.writeUInt16LE(3, offset);
  trailer.writeUInt32LE(3 * entry.length, 12);
  await assert.rejects(
    read(Buffer.concat([zip.subarray(0, end), entry, entry, trailer])),
    /overlap/,
  );
});

test('long runs and deep elements neither hang a reader nor crash it', async () => {
  await assert.rejects(read(`? x\n${'-'.repeat(400_000)}`), { code: 'not-recognised' });
  assert.ok((await read(`From a\nMIME-Version: 1.0\n\nFrom a ${'1'.repeat(400_000)}!`)).isEmpty);
  const deep = `<k><Modulus>${'<a>'.repeat(20_000)}${'</a>'.repeat(20_000)}</Modulus></k>`;
  await assert.rejects(read(deep), (error) => !(error instanceof RangeError));
});

test("a PuTTY key cannot pass Argon2's limits with a negative number", async () => {
  const blob = Buffer.concat([Buffer.from('\0\0\0\x0bssh-ed25519\0\0\0\x20'), Buffer.alloc(32, 9)]);
  const text = `PuTTY-User-Key-File-3: ssh-ed25519\nEncryption: aes256-cbc\nComment: a\nPublic-Lines: 1\n${base64(blob)}\nKey-Derivation: Argon2id\nArgon2-Memory: 8192\nArgon2-Passes: -1\nArgon2-Parallelism: 1\nArgon2-Salt: ${'00'.repeat(16)}\nPrivate-Lines: 1\n${base64(Buffer.alloc(48))}\nPrivate-MAC: 00\n`;
  await assert.rejects(readBytes(Buffer.from(text), new Opener('a')), /damaged or cut short/);
});

test('the window too counts a backup in a zip as keys left behind', async () => {
  const zip = zipOf({ certificate, backup: 'countersign-backup\n\0' });
  const files = guardFiles({ read: async () => zip, nameOf: String });
  const { skippedKeys } = await readFileWithKeys(files, 'a.zip', new Opener());
  assert.match(skippedKeys.join(), /This is a backup/);
});
