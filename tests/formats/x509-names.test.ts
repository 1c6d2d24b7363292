import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import fc from 'fast-check';
import { attempt } from '../../app/errors.ts';
import { Asn1, TAG } from '../../app/formats/asn1.ts';
import * as der from '../../app/formats/der.ts';
import { readPem } from '../../app/formats/pem.ts';
import { readCertificate } from '../../app/formats/x509/certificate.ts';
import { readCrl } from '../../app/formats/x509/crl.ts';
import { extensionFact } from '../../app/formats/x509/extension-facts.ts';
import { EXTENSION, readExtensions } from '../../app/formats/x509/extensions.ts';
import { formatGeneralName, parseGeneralName } from '../../app/formats/x509/general-names.ts';
import { formatName, readName } from '../../app/formats/x509/names.ts';
import { issuingProblems } from '../../app/formats/x509/path-rules.ts';
import { bestPath } from '../../app/formats/x509/paths.ts';
import { readRequest } from '../../app/formats/x509/request.ts';
import { buildName, parseName } from '../../app/formats/x509/typed-names.ts';
import { SEEDED, survivesMutation } from '../support/properties.ts';
import { CA, opensslCertificate, opensslCrl, opensslRequest } from '../support/x509.ts';

const parts = (text) =>
  parseName(text).rdns.map((rdn) => rdn.map(({ type, value }) => `${type}:${value}`).join('&'));
const derOf = (file, label = 'CERTIFICATE') => readPem(readFileSync(file, 'utf8'), label)[0].bytes;

test('a subject is read in either form, in the order written', () => {
  for (const text of [
    'CN=a, O=b',
    '/CN=a/O=b',
    'cn = a,o=b,',
    ' /CN=a/O=b/',
    'subject=CN = a, O = b\n',
  ])
    assert.deepEqual(parts(text), ['CN:a', 'O:b'], text);
  assert.deepEqual(parts('O=Example, Inc., CN=C++ Team, c=gb'), [
    'O:Example, Inc.',
    'CN:C++ Team',
    'C:GB',
  ]);
  assert.deepEqual(parts('CN=a+OU=b, E=a+b@example.org'), [
    'CN:a&OU:b',
    'emailAddress:a+b@example.org',
  ]);
  assert.deepEqual(parts('Just a name'), ['CN:Just a name']);
});

test('a subject that cannot be encoded is refused with its cause', () => {
  const causes = {
    '': /Give a subject/,
    'CN=': /must have a value/,
    'C=Britain': /two-letter/,
    'XX=1': /not a part/,
    'CN=a\\': /backslash/,
    'CN=\\ff': /not UTF-8/,
    'CN=a\tb': /control/,
  };
  for (const [text, cause] of Object.entries(causes))
    assert.throws(() => parseName(text), cause, text);
  assert.throws(() => parseName(`CN=${'a'.repeat(5000)}`), /at most 4096/);
});

test('any subject is read back from the way that it is shown', () => {
  const value = fc.string({ unit: fc.constantFrom(...' ,+"\\;<>#=/CNO4aé株🔑'), minLength: 1 });
  const rdn = fc.array(fc.record({ type: fc.constantFrom('CN', 'O', '2.5.4.97'), value }), {
    minLength: 1,
    maxLength: 2,
  });
  fc.assert(
    fc.property(fc.array(rdn, { minLength: 1, maxLength: 3 }), (rdns) => {
      const name = buildName(rdns);
      assert.deepEqual(parseName(formatName(name)).encoded, name.encoded);
    }),
    { ...SEEDED, numRuns: 500 },
  );
});

test('alternative names and ranges are told apart and normalised', () => {
  const read = (text, subtree = false) =>
    attempt(() => formatGeneralName(parseGeneralName(text, 'names', { subtree })));
  assert.deepEqual(
    [
      'WWW.Example.org.',
      '*.bücher.example',
      '2001:DB8::1',
      'ip:10.0.0.1',
      'A@Example.org',
      'spiffe://example.org/a',
    ].map((text) => read(text)),
    [
      'DNS:www.example.org',
      'DNS:*.xn--bcher-kva.example',
      'IP:2001:db8::1',
      'IP:10.0.0.1',
      'email:A@example.org',
      'URI:spiffe://example.org/a',
    ],
  );
  for (const text of [
    'a..b',
    'a.*.b',
    'example.org:443',
    'example.org/x',
    '10.0.0.256',
    '1.2.3',
    'a@',
    'a\0.b',
  ])
    assert.equal(read(text), undefined, text);
  assert.deepEqual(
    ['.example.org', '10.1.2.3/12', '2001:db8::/32', '10.0.0.0/33', '*.example.org'].map((text) =>
      read(text, true),
    ),
    ['DNS:.example.org', 'IP:10.0.0.0/12', 'IP:2001:db8::/32', undefined, undefined],
  );
});

const RICH = [
  'basicConstraints=critical,CA:true,pathlen:0',
  CA[1],
  'extendedKeyUsage=serverAuth,1.2.3',
  'subjectAltName=DNS:a.example,IP:10.0.0.1,otherName:1.2.3;UTF8:who',
  'nameConstraints=permitted;DNS:example,excluded;IP:192.168.0.0/255.255.0.0',
  'crlDistributionPoints=URI:http://example.org/a.crl',
  'authorityInfoAccess=OCSP;URI:http://ocsp.example.org',
  'certificatePolicies=2.23.140.1.2.1',
  '1.2.3.4=critical,ASN1:NULL',
];

test('extensions are put in plain words', () => {
  const { extensions } = readCertificate(
    derOf(opensslCertificate('/CN=Rich', { extensions: RICH }).file),
  );
  assert.deepEqual(
    extensions.slice(0, RICH.length).map((extension) => extensionFact(extension).value),
    [
      'Yes: it can issue certificates, but not to other authorities',
      'May sign certificates, sign revocation lists',
      'TLS server, 1.2.3',
      'DNS:a.example, IP:10.0.0.1, otherName:1.2.3;who',
      'Only within DNS:example. Never within IP:192.168.0.0/16',
      'http://example.org/a.crl',
      'Status (OCSP) at http://ocsp.example.org',
      'Domain validated',
      '1.2.3.4, which Countersign does not know (2 bytes)',
    ],
  );
});

test('a malformed directory name does not excuse a certificate from name constraints', () => {
  const constraints = 'nameConstraints=permitted;DNS:good.example,permitted;dirName:base';
  const root = opensslCertificate('/O=Good', {
    extensions: [...CA, constraints],
    sections: '[base]\nO=Good\n',
  });
  const issuer = readCertificate(derOf(root.file));
  const value = der.sequence(
    der.element(TAG.context(2), Buffer.from('bad.example')),
    der.tagged(4, issuer.subject.encoded, der.NULL),
  );
  const leaf = { ...issuer, extensions: [{ oid: EXTENSION.alternativeNames, value }] };
  assert.match(issuingProblems(issuer, [leaf], true)[0].message, /bad.example is outside/);
});

test('a name with something unseen in a part is refused, as are huge names and extensions', () => {
  const list = (count, part) => Asn1.parse(der.sequence(...Array(count).fill(part)), 'list');
  const part = (...more) => der.set(der.sequence(der.oid('2.5.4.3'), der.NULL, ...more));
  const extension = (size) => der.sequence(der.oid('1.2.3'), der.octetString(Buffer.alloc(size)));
  assert.throws(() => readName(list(1, part(der.NULL))), /not a type and a value/);
  assert.throws(() => readName(list(1001, part())), { code: 'limit-exceeded' });
  assert.throws(() => readExtensions(list(257, extension(1))), { code: 'limit-exceeded' });
  assert.throws(() => readExtensions(list(1, extension(2 ** 18))), { code: 'limit-exceeded' });
});

test('damaged certificates, requests, lists and subjects give only our own errors', async () => {
  const root = opensslCertificate('/CN=Rich', { extensions: RICH });
  const leaf = opensslCertificate('/CN=Leaf', { extensions: RICH, issuer: root });
  const [anchor, below] = [root, leaf].map(({ file }) => readCertificate(derOf(file)));
  const validate = (certificate, issuer) =>
    bestPath(certificate, {
      candidatesFor: () => [issuer],
      isAnchor: (one) => one === issuer,
      listsOf: () => [],
    });

  await survivesMutation(below.bytes, (bytes) => validate(readCertificate(bytes), anchor));
  await survivesMutation(anchor.bytes, (bytes) => validate(below, readCertificate(bytes)));
  await survivesMutation(
    derOf(opensslRequest('/CN=A', { extensions: RICH }).file, 'CERTIFICATE REQUEST'),
    (bytes) => readRequest(bytes).extensions.map(extensionFact),
  );
  await survivesMutation(derOf(opensslCrl(root, [leaf]), 'X509 CRL'), readCrl);
  await survivesMutation('CN="a, b"+2.5.4.97=\\C3\\A9, C=GB', (bytes) =>
    parseName(bytes.toString()),
  );
});
