import assert from 'node:assert/strict';
import { createPrivateKey, createPublicKey, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import '../../app/features/index.ts';
import { Opener } from '../../app/formats/opener.ts';
import { readBytes } from '../../app/workspace/reading.ts';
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
