import assert from 'node:assert/strict';
import { createPrivateKey } from 'node:crypto';
import { closeSync, ftruncateSync, openSync } from 'node:fs';
import { test } from 'node:test';
import '../../app/features/index.ts';
import { readSignedAttributes } from '../../app/formats/apple/signed-attributes.ts';
import { Asn1 } from '../../app/formats/asn1.ts';
import { CMS } from '../../app/formats/cms.ts';
import * as der from '../../app/formats/der.ts';
import { Opener } from '../../app/formats/opener.ts';
import { scanPem, writePem } from '../../app/formats/pem.ts';
import { readBytes } from '../../app/workspace/reading.ts';
import { makeIdentity } from '../support/identities.ts';
import { commandLine, toolBytes } from '../support/programs.ts';
import { fixture, scratchFile } from '../support/project.ts';
import { survivesMutation } from '../support/properties.ts';

const read = (bytes) => readBytes(bytes, new Opener('sample-pass-41'));
const { key, bundle } = makeIdentity('p256');
const fromOpenssl = (...args) => toolBytes('openssl', args);
const unarmoured = (name) => scanPem(fixture('keyfiles', name).toString())[0].bytes;

const SAMPLES = {
  'PKCS#12': fromOpenssl(
    'pkcs12',
    '-export',
    '-in',
    bundle,
    '-iter',
    '1',
    '-passout',
    'pass:sample-pass-41',
  ),
  'unencrypted PKCS#12': fromOpenssl(
    'pkcs12',
    '-export',
    '-in',
    bundle,
    '-keypbe',
    'NONE',
    '-certpbe',
    'NONE',
    '-nomac',
    '-passout',
    'pass:',
  ),
  'legacy PKCS#12': fromOpenssl(
    'pkcs12',
    '-export',
    '-legacy',
    '-in',
    bundle,
    '-iter',
    '1',
    '-nomac',
    '-passout',
    'pass:sample-pass-41',
  ),
  'encrypted PKCS#8': fromOpenssl(
    'pkcs8',
    '-topk8',
    '-iter',
    '1',
    '-in',
    key,
    '-outform',
    'DER',
    '-passout',
    'pass:sample-pass-41',
  ),
  SEC1: fromOpenssl('ec', '-in', key, '-outform', 'DER'),
  'a request': fromOpenssl('req', '-new', '-subj', '/CN=Request', '-key', key, '-outform', 'DER'),
  JWK: JSON.stringify({
    keys: [createPrivateKey(fixture('keyfiles/ec-parameters.pem')).export({ format: 'jwk' })],
  }),
  ...Object.fromEntries(
    [
      'certificate-der.cer',
      'chain-der.p7b',
      'pkcs8-der.key',
      'traditional-encrypted-ec.pem',
      'utf16le.pem',
    ].map((name) => [name, fixture('keyfiles', name)]),
  ),
};

for (const [name, sample] of Object.entries(SAMPLES)) {
  test(`mutations of ${name} give a result or our own error`, () => survivesMutation(sample, read));
}

for (const name of ['openssh-ecdsa', 'openssh-rsa']) {
  test(`mutations inside ${name} give a result or our own error`, () =>
    survivesMutation(unarmoured(name), (bytes) =>
      read(Buffer.from(writePem('OPENSSH PRIVATE KEY', bytes))),
    ));
}

test('two billion key-derivation rounds are refused before any is run', async () => {
  const pfx = Asn1.parse(SAMPLES['PKCS#12'], 'sample');
  const macData = der.sequence(
    pfx.at(2).at(0).encoded,
    pfx.at(2).at(1).encoded,
    der.integer(2_000_000_000),
  );
  await assert.rejects(read(der.sequence(pfx.at(0).encoded, pfx.at(1).encoded, macData)), {
    code: 'limit-exceeded',
    message: /2000000000.*limit is 10000000/,
  });

  const ssh = Buffer.from(unarmoured('openssh-ed25519-encrypted'));
  ssh.writeUInt32BE(2_000_000_000, ssh.indexOf('bcrypt') + 30);
  await assert.rejects(read(Buffer.from(writePem('OPENSSH PRIVATE KEY', ssh))), {
    code: 'limit-exceeded',
  });
});

test('deep nesting and countless parts are refused, with the limit named', async () => {
  await assert.rejects(read(Buffer.from('3080'.repeat(1_000_000), 'hex')), {
    code: 'limit-exceeded',
    message: /32 levels/,
  });
  await assert.rejects(read(der.sequence(Buffer.from('0500'.repeat(4_000_000), 'hex'))), {
    code: 'limit-exceeded',
    message: /too many parts/,
  });
  await assert.rejects(read(Buffer.from('-----BEGIN CERTIFICATE-----\n'.repeat(100_000))), {
    code: 'limit-exceeded',
  });
});

test('a file of a gigabyte is refused without being read', async () => {
  const path = scratchFile('huge.p12');
  const descriptor = openSync(path, 'w');
  ftruncateSync(descriptor, 2 ** 30);
  closeSync(descriptor);
  const { status, stderr } = await commandLine()(['inspect', path]);
  assert.equal(status, 1);
  assert.match(stderr, /too large; the limit is 16 MiB/);
});

test('a slow derivation can be cancelled', async () => {
  const cancel = new AbortController();
  const reading = readBytes(
    fixture('keyfiles/nss-ber.p12'),
    new Opener('sample-pass-41', cancel.signal),
  );
  setTimeout(() => cancel.abort(new Error('cancelled by the test')), 5);
  await assert.rejects(reading, /cancelled by the test/);
});

test('a file that is one thing repeated is refused by a limit', async () => {
  const repeated = (text) => Buffer.alloc(15_000_000, text);
  for (const bytes of [
    repeated('\r'),
    Buffer.concat([Buffer.from('-----BEGIN CERTIFICATE-----\n'), repeated('> ')]),
    Buffer.concat([Buffer.from('{"kty":'), repeated('[')]),
    Buffer.concat([fixture('keyfiles/certificate-der.cer'), repeated(Buffer.of(0x30, 0x81, 0))]),
  ]) {
    await assert.rejects(read(bytes), { code: 'limit-exceeded' });
  }
  await assert.rejects(read(der.sequence(der.element(6, repeated('a')), der.tagged(0))), {
    code: 'damaged',
  });
});

test('a list of hundreds of thousands of values is refused or read, and never overflows the stack', async () => {
  const { sequence, integer, oid, octetString, tagged, set } = der;
  const nulls = Buffer.alloc(600_000, der.NULL);
  const pkcs8 = sequence(integer(0), sequence(oid('1.3.101.112'), nulls), octetString(nulls));
  await assert.rejects(read(pkcs8), { code: 'damaged' });

  const signer = sequence(
    integer(1),
    sequence(),
    sequence(),
    tagged(0, nulls),
    sequence(),
    octetString(der.NULL),
  );
  const signedData = sequence(integer(1), set(), sequence(), set(signer));
  assert.ok((await read(sequence(oid(CMS.signedData), tagged(0, signedData)))).hasSignature);

  const attribute = (type, value) => sequence(oid(type), set(value));
  const attributes = set(
    attribute(CMS.contentType, oid(CMS.data)),
    attribute(CMS.messageDigest, octetString(der.NULL)),
    attribute('1.2.3', nulls),
  );
  assert.match(readSignedAttributes(attributes).oddities[0], /does not know: 1\.2\.3/);
});

test('a time that does not exist is damage', () => {
  const time = (digits) => Asn1.parse(der.element(0x18, Buffer.from(digits)), 'time').time();
  assert.equal(time('20280229235959Z').toISOString(), '2028-02-29T23:59:59.000Z');
  for (const digits of [
    '20270229000000Z',
    '20271305000000Z',
    '20270101240000Z',
    '20270101006000Z',
    '2027-01-01T00:00:00.000Z',
  ])
    assert.throws(() => time(digits), { code: 'damaged' });
});
