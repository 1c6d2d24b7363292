// An authority grants what was meant, or says what it changed.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { generateKey } from '../../app/features/keys/operations/keys.ts';
import { previewX509Issue } from '../../app/features/x509/operations/authority.ts';
import { describeX509 } from '../../app/features/x509/operations/details.ts';
import * as der from '../../app/formats/der.ts';
import { openssl, toolBytes } from '../support/programs.ts';
import { scratchFile } from '../support/project.ts';
import { lockedContext, newRing } from '../support/rings.ts';
import {
  issue,
  keyFile,
  opensslCertificate,
  opensslRequest,
  opensslVerify,
  selfSigned,
} from '../support/x509.ts';

const extensionOf = ({ file }, name) => openssl('x509', '-in', file, '-noout', '-ext', name);
const derOf = ({ file }) => toolBytes('openssl', ['req', '-in', file, '-outform', 'DER']);

async function authority(t) {
  const context = await newRing(t);
  const root = await selfSigned(context);
  const order = (subject, extensions, terms) => ({
    file: opensslRequest(subject, { extensions }).file,
    ...terms,
  });
  return {
    context,
    root,
    grant: (...asked) => issue(context, root, order(...asked)),
    preview: (...asked) => previewX509Issue(context, { ca: root.id, ...order(...asked) }),
  };
}

test('a request keeps its purpose under any other option, and gets code signing for no other wish', async (t) => {
  const { preview } = await authority(t);
  for (const [template, ...asked] of [
    ['smime', '/CN=Mail', ['extendedKeyUsage=emailProtection'], { names: ['a@example.org'] }],
    ['time-stamping', '/CN=Clock', ['extendedKeyUsage=timeStamping']],
    ['tls-client', '/CN=Client', ['extendedKeyUsage=clientAuth'], { names: ['a.example'] }],
    ['tls-client', '/CN=Client', ['extendedKeyUsage=clientAuth'], { subject: 'CN=a.example' }],
    ['tls-client', '/CN=Client', ['nsCertType=client']],
    ['code-signing', '/CN=Signer', ['extendedKeyUsage=codeSigning'], { names: ['a.example'] }],
    ...['bücher.example', '2001:db8::7', 'localhost', 'a.example.'].map((host) => [
      'tls-server',
      `/CN=${host}`,
    ]),
  ])
    assert.equal((await preview(...asked)).template, template, String(asked));

  for (const asked of [
    ['/CN=Branch', ['basicConstraints=critical,CA:TRUE']],
    ['/CN=Responder', ['extendedKeyUsage=OCSPSigning']],
    ['/CN=Vault', ['keyUsage=keyEncipherment']],
    ['/CN=Service', ['subjectAltName=URI:spiffe://example.org/a']],
    ['/CN=a@example.org'],
    ['/CN=a.example:8443'],
  ])
    await assert.rejects(preview(...asked), /no purpose is chosen for you/, String(asked));
  await assert.rejects(
    preview('/CN=a.example', [], { subject: 'CN=Web server' }),
    /needs a host name/,
  );
  await assert.rejects(preview('/CN=Mail', ['extendedKeyUsage=emailProtection']), /needs an email/);
  assert.match((await preview('/CN=Someone')).warnings[0], /states no purpose/);
});

test('openssl takes the templates for email and time stamping for those purposes', async (t) => {
  const { root, grant } = await authority(t);
  const mail = await grant('/emailAddress=a@example.org/CN=Mail', [], { template: 'smime' });
  const clock = await grant('/CN=Clock', [], { template: 'time-stamping' });
  const verify = (...terms) => opensslVerify('-x509_strict', '-CAfile', root.file, ...terms).valid;
  assert.ok(verify('-purpose', 'smimesign', '-verify_email', 'a@example.org', mail.file));
  assert.match(extensionOf(mail, 'subjectAltName'), /email:a@example.org/);
  assert.ok(verify('-purpose', 'timestampsign', clock.file));
  assert.ok(!verify('-purpose', 'timestampsign', mail.file));
});

test('each name that is left out or read another way is reported, and a plain request raises nothing', async (t) => {
  const { preview } = await authority(t);
  const names = (list) => [`subjectAltName=${list}`];
  assert.deepEqual((await preview('/CN=a.example', names('DNS:a.example,IP:::1'))).warnings, []);
  for (const [expected, ...asked] of [
    [/email:b@example.org is left out/, '/CN=Web', names('DNS:a.example,email:b@example.org')],
    [
      /DNS:192.0.2.1 is left out: it is not well formed/,
      '/CN=Web',
      names('DNS:a.example,DNS:192.0.2.1'),
    ],
    [
      /DNS:a.example is left out: the names that you gave/,
      '/CN=Web',
      names('DNS:a.example'),
      { names: ['b.example'] },
    ],
    [/DNS:a.example. is written as DNS:a.example\./, '/CN=Web', names('DNS:a.example.')],
    [/host a.example is in the subject alone/, '/CN=a.example', names('DNS:b.example')],
    [/is read as DNS:xn--bcher-kva.example/, '/CN=Web', [], { names: ['bücher.example'] }],
    [/is read as IP:10.0.0.0\/8/, '/CN=Branch', [], { template: 'ca', permit: ['10.1.2.3/8'] }],
    [
      /is read as the subject's CN/,
      '/CN=A',
      [],
      { subject: 'CN=A/emailAddress=a@example.org', template: 'tls-client' },
    ],
    [
      /asks for Email, which is not granted/,
      '/CN=A',
      ['extendedKeyUsage=clientAuth,emailProtection'],
    ],
    [/CN has 65 characters/, '/CN=A', [], { subject: `CN=${'a'.repeat(65)}` }],
    [/address a@example.org is in the subject alone/, '/CN=a.example/emailAddress=a@example.org'],
    [/common name "Web" is read as DNS:web/, '/CN=Web', ['extendedKeyUsage=serverAuth']],
    [/over 825 days/, '/CN=a.example', [], { until: '5y' }],
  ])
    assert.match((await preview(...asked)).warnings.join('\n'), expected);
});

test('the changes are printed under --yes too', async (t) => {
  const { context, root } = await authority(t);
  const { file } = opensslRequest('/CN=a.example', {
    extensions: ['subjectAltName=DNS:a.example,URI:urn:a'],
  });
  const { stderr } = await context.cli.ok([
    'x509',
    'issue',
    file,
    '--ca',
    root.id,
    '--until',
    '5y',
    '--yes',
  ]);
  assert.match(stderr, /URI:urn:a is left out[^]*825 days/);
});

test('names can be typed as openssl prints or takes them, and no other type becomes a URI', async (t) => {
  const { grant } = await authority(t);
  const granted = async (names) =>
    extensionOf(
      await grant('/CN=A', [], { template: 'tls-client', names: [names] }),
      'subjectAltName',
    );
  const upn = 'otherName:1.3.6.1.4.1.311.20.2.3;UTF8:b@example.org';
  const list = `DNS:a.example,IP:192.0.2.5,IP:::1,email:a@example.org,URI:https://a.example/x,${upn}`;
  const printed = extensionOf(
    opensslCertificate('/CN=A', { extensions: [`subjectAltName=${list}`] }),
    'subjectAltName',
  );
  for (const typed of [
    printed,
    `subjectAltName = ${list}`,
    '[alt_names]\r\nDNS.1 = a.example\r\nIP.1 = 192.0.2.5\r\nIP.2 = ::1\r\nemail.1 = a@example.org\r\nURI.1 = https://a.example/x\r\nUPN:b@example.org',
  ])
    assert.equal(await granted(typed), printed);
  for (const typed of [
    'Registered ID:1.2.3',
    'DirName:/CN=a',
    'otherName:1.2.3;UTF8:a',
    'host:a.example',
  ])
    await assert.rejects(granted(typed), /not a type of name/);
  await assert.rejects(granted('https://a.example/x,y'), /one URI or several/);
});

test("a request is read from Windows' PKCS #7 and CMC wrappings", async (t) => {
  const { context, root } = await authority(t);
  const old = opensslCertificate('/CN=a.example');
  const inner = derOf(opensslRequest('/CN=a.example', { key: old.key }));
  const none = der.sequence();
  const cmc = der.sequence(none, der.sequence(der.tagged(0, der.integer(1), inner)), none, none);
  for (const [content, ...type] of [[inner], [cmc, '-econtent_type', '1.3.6.1.5.5.7.12.2']]) {
    const wrapped = openssl(
      'cms',
      '-sign',
      '-binary',
      '-nodetach',
      '-in',
      scratchFile('inner', content),
      '-signer',
      old.file,
      '-inkey',
      old.key,
      '-outform',
      'PEM',
      ...type,
    );
    const file = scratchFile(
      'renewal.req',
      wrapped.replaceAll(' CMS-', ' NEW CERTIFICATE REQUEST-'),
    );
    const made = await issue(context, root, { file });
    assert.match(extensionOf(made, 'subjectAltName'), /DNS:a.example/);
    assert.match(made.warnings.join(), /wrapping of the request/);
  }
});

test('a signature that cannot be checked is not called invalid', async (t) => {
  const key = keyFile('rsa');
  const signed = (...options) => derOf(opensslRequest('/CN=A', { key, options }));
  const verdict = async (bytes) => {
    const [{ facts }] = await describeX509(lockedContext(t), { file: scratchFile('a.req', bytes) });
    return facts.find(({ label }) => label === 'Signature').value;
  };
  const hex = signed('-sha1').toString('hex');
  const windows = Buffer.from(
    hex.replace('300d06092a864886f70d0101050500', '300906052b0e03021d0500'),
    'hex',
  );
  windows.writeUInt16BE(windows.length - 4, 2);
  assert.equal(await verdict(windows), 'Made with this key');
  assert.match(await verdict(signed('-sha224')), /^Not checked/);
  assert.match(
    await verdict(signed('-sigopt', 'rsa_padding_mode:pss', '-sigopt', 'rsa_mgf1_md:sha512')),
    /^Not checked/,
  );
  windows[windows.length - 1] ^= 1;
  assert.equal(await verdict(windows), 'Not valid for this key');
});

test("an empty file is not taken for a Namecoin name's present value", async (t) => {
  const context = await newRing(t);
  await generateKey(context, { type: 'p256', label: 'Web' });
  const create = ['namecoin', 'create', '--key', 'Web', '--domain', 'a.bit', '--yes'];
  const { status, stderr } = await context.cli([
    ...create,
    '--merge',
    scratchFile('a.json', '\r\n'),
  ]);
  assert.equal(status, 1);
  assert.match(stderr, /a.json is empty/);
});
