import assert from 'node:assert/strict';
import { X509Certificate } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { test } from 'node:test';
import { importFile } from '../../app/features/keys/operations/import.ts';
import { binItems, purgeItems } from '../../app/features/keys/operations/items.ts';
import { generateKey, keyUses } from '../../app/features/keys/operations/keys.ts';
import {
  listX509Issued,
  renewX509,
  revokeX509,
} from '../../app/features/x509/operations/authority.ts';
import { createX509Request, selfSignX509 } from '../../app/features/x509/operations/identities.ts';
import { verifyX509 } from '../../app/features/x509/operations/trust.ts';
import { openssl, toolBytes } from '../support/programs.ts';
import { scratchFile } from '../support/project.ts';
import { newRing } from '../support/rings.ts';
import {
  CA,
  crlOf,
  issue,
  keyFile,
  opensslCertificate,
  opensslCrl,
  opensslRequest,
  opensslVerify,
  selfSigned,
} from '../support/x509.ts';

const textOf = (file, kind = 'x509') => openssl(kind, '-in', file, '-noout', '-text');
const parsed = (file) => new X509Certificate(readFileSync(file));
const lastPrompt = ({ approver }) => approver.prompts.at(-1);

async function intermediateOf(context, root, { type = 'p256', ...terms } = {}) {
  const key = await generateKey(context, { type, label: 'Issuing key' });
  return issue(context, root, {
    key: key.id,
    subject: `CN=Issuing CA ${key.id}`,
    template: 'ca',
    ...terms,
  });
}

for (const [type, theirs] of [
  ['rsa2048', 'rsa'],
  ['p384', 'p256'],
  ['ed25519', 'ed25519'],
]) {
  test(`openssl accepts a chain made with ${type} keys, until its leaf is revoked`, async (t) => {
    const context = await newRing(t);
    const root = await selfSigned(context, 'Test Root', { type });
    const middle = await intermediateOf(context, root, { type });
    const request = opensslRequest('/CN=www.example.org', { key: keyFile(theirs) });
    const leaf = await issue(context, middle, {
      file: request.file,
      crlUrl: 'http://example.org/ca.crl',
    });
    const verify = (...more) =>
      opensslVerify(
        '-x509_strict',
        '-check_ss_sig',
        '-purpose',
        'sslserver',
        '-verify_hostname',
        'www.example.org',
        '-CAfile',
        root.file,
        '-untrusted',
        middle.file,
        ...more,
        leaf.file,
      );

    assert.match(verify().output, /OK/);
    assert.match(textOf(leaf.file), /URI:http:\/\/example.org\/ca.crl/);
    assert.match(
      verify('-crl_check', '-CRLfile', (await crlOf(context, middle)).file).output,
      /OK/,
    );

    await revokeX509(context, { item: leaf.id, reason: 'key-compromise' });
    assert.equal((await listX509Issued(context, { ca: middle.id })).unpublished, 1);
    const list = await crlOf(context, middle);
    assert.match(verify('-crl_check', '-CRLfile', list.file).output, /certificate revoked/);
    assert.match(textOf(list.file, 'crl'), /Key Compromise/);
    assert.equal((await listX509Issued(context, { ca: middle.id })).unpublished, 0);
  });

  test(`openssl certifies our ${type} request, and the certificate joins its key and chain`, async (t) => {
    const context = await newRing(t);
    const key = await generateKey(context, { type, label: 'Mine' });
    const [out, certificate] = [scratchFile('mine.csr'), scratchFile('mine.pem')];
    await createX509Request(context, {
      key: key.id,
      subject: 'CN=Mine',
      names: ['bücher.example, ::1'],
      out,
    });
    const ca = opensslCertificate('/CN=Their CA', { extensions: CA });
    // This refuses a request whose signature does not verify.
    openssl(
      'x509',
      '-req',
      '-in',
      out,
      '-CA',
      ca.file,
      '-CAkey',
      ca.key,
      '-copy_extensions',
      'copy',
      '-out',
      certificate,
    );
    assert.match(textOf(certificate), /DNS:xn--bcher-kva.example, IP Address:0:0:0:0:0:0:0:1/);

    await importFile(context, { file: ca.file });
    assert.equal((await importFile(context, { file: certificate })).certificates[0].hasKey, true);
    assert.deepEqual(
      (await verifyX509(context, { item: key.id })).path.map(({ name }) => name),
      ['Mine', 'Their CA'],
    );

    const again = scratchFile('again.csr');
    await assert.rejects(
      renewX509(context, { item: key.id }),
      /does not hold the key of "Their CA"/,
    );
    await createX509Request(context, { like: key.id, out: again });
    assert.match(textOf(again, 'req'), /CN ?= ?Mine[^]*DNS:xn--bcher-kva.example/);
  });
}

test('a request gets nothing that its template does not grant, and the approval shows both', async (t) => {
  const context = await newRing(t);
  const root = await selfSigned(context);
  const extensions = [
    ...CA,
    'extendedKeyUsage=serverAuth,codeSigning',
    'subjectAltName=DNS:a.example,email:boss@example.org',
    '1.2.3.4=ASN1:NULL',
  ];
  const leaf = await issue(context, root, {
    file: opensslRequest('/CN=Greedy', { extensions }).file,
    until: '36h',
  });

  const text = textOf(leaf.file);
  assert.match(text, /CA:FALSE[^]*TLS Web Server Authentication\n[^]*DNS:a.example\n/);
  assert.doesNotMatch(text, /Certificate Sign|Code Signing|boss@|1\.2\.3\.4/);

  const { requester, explanation } = lastPrompt(context);
  assert.equal(requester.kind, 'key');
  assert.doesNotMatch(requester.name, /Greedy/);
  const fact = (label) => explanation.facts.find((one) => one.label === label);
  assert.equal(fact('Subject').claimed, true);
  assert.deepEqual(
    [fact('Purposes').value, fact('Purposes').note],
    ['TLS server', 'asked for "TLS server, Code signing"'],
  );
  assert.match(fact('Not granted').value, /1\.2\.3\.4/);
  assert.match(explanation.warnings[0], /asks to be a certificate authority/);
  assert.equal(explanation.attributes.validity_days, '2');
});

test('a request that was altered is refused before anyone is asked', async (t) => {
  const context = await newRing(t);
  const root = await selfSigned(context);
  const bytes = toolBytes('openssl', [
    'req',
    '-in',
    opensslRequest('/CN=Honest').file,
    '-outform',
    'DER',
  ]);
  bytes.write('Forged', bytes.indexOf('Honest'));
  await assert.rejects(
    issue(context, root, { file: scratchFile('forged.csr', bytes) }),
    /signature does not verify/,
  );
  assert.equal(context.approver.prompts.length, 1);
});

test('a denied request leaves no certificate and no file', async (t) => {
  const context = await newRing(t);
  const root = await selfSigned(context);
  const out = scratchFile('leaf.pem');
  context.approver.answer = () => ({ choice: 'deny' });
  await assert.rejects(issue(context, root, { file: opensslRequest('/CN=A').file, out }), /denied/);
  assert.equal(existsSync(out), false);
  assert.deepEqual((await listX509Issued(context, { ca: root.id })).certificates, []);
});

test('an authority refuses what its own limits would make worthless', async (t) => {
  const context = await newRing(t);
  const root = await selfSigned(context, 'Root', {
    permit: ['example.org 10.0.0.0/8'],
    until: '100d',
  });
  const middle = await intermediateOf(context, root);
  const { file } = opensslRequest('/CN=Web server');

  const leaf = await issue(context, middle, { file, names: ['a.example.org', '10.1.1.1'] });
  assert.match(
    opensslVerify('-CAfile', root.file, '-untrusted', middle.file, leaf.file).output,
    /OK/,
  );
  assert.equal(leaf.notAfter, root.notAfter);
  await assert.rejects(
    issue(context, middle, { file, names: ['example.net'] }),
    /outside example.org/,
  );
  await assert.rejects(
    issue(context, middle, { file, names: ['11.0.0.1'] }),
    /outside 10.0.0.0\/8/,
  );
  await assert.rejects(issue(context, middle, { file, until: '2y' }), /cannot outlast/);
  await assert.rejects(
    issue(context, middle, { file, template: 'ca' }),
    /no room for another authority/,
  );
  await assert.rejects(
    issue(context, middle, { file, template: 'tls-server' }),
    /needs a host name/,
  );
  await revokeX509(context, { item: middle.id, reason: 'superseded' });
  await assert.rejects(issue(context, middle, { file }), /is revoked: it was replaced/);
});

test('a self-signed certificate is no authority unless asked, and suits remote signing', async (t) => {
  const context = await newRing(t);
  const made = await selfSigned(context, 'Signer', { type: 'p384', template: undefined });
  assert.match(textOf(made.file), /CA:FALSE[^]*Code Signing/);
  assert.deepEqual(made.warnings, []);
  assert.ok(
    (await keyUses(context, { key: made.key })).find(({ use }) => use === 'remote-signing').allowed,
  );
  await assert.rejects(
    issue(context, made, { file: opensslRequest('/CN=A').file }),
    /no CA certificate/,
  );

  await selfSignX509(context, { key: made.key, subject: 'CN=Now a root', template: 'ca' });
  assert.match(lastPrompt(context).explanation.warnings[0], /no longer be able to sign code/);
});

test("each of Apple's templates is recognised as its profile, with its team", async (t) => {
  const context = await newRing(t);
  const profiles = [
    'Developer ID Application',
    'Developer ID Installer',
    'Apple Development',
    'Apple Distribution',
    'Mac Installer Distribution',
  ];
  for (const profile of profiles) {
    const template = profile.toLowerCase().replaceAll(' ', '-');
    const { file } = await selfSigned(context, profile, {
      template,
      subject: 'CN=Test, OU=AB12CD34EF',
    });
    const { valid, apple } = await verifyX509(context, { file, anchors: [file] });
    assert.deepEqual([valid, apple.profile, apple.team], [true, profile, 'AB12CD34EF']);
    assert.match(textOf(file), /1\.2\.840\.113635\.100\.6\.1\.\d+: critical/);
  }
});

test('a renewed leaf and a renewed root still fit the old ones', async (t) => {
  const context = await newRing(t);
  const root = await selfSigned(context);
  const leaf = await issue(context, root, {
    file: opensslRequest('/CN=a.example').file,
    until: '10d',
  });
  const [newLeaf, newRoot] = [scratchFile('leaf.pem'), scratchFile('root.pem')];
  const renewed = await renewX509(context, { item: leaf.id, out: newLeaf });
  await renewX509(context, { item: root.id, until: '20y', out: newRoot });

  assert.equal(Date.parse(renewed.notAfter) - Date.parse(renewed.notBefore), 10 * 86_400_000);
  assert.notEqual(parsed(newLeaf).serialNumber, parsed(leaf.file).serialNumber);
  assert.match(
    opensslVerify('-verify_hostname', 'a.example', '-CAfile', root.file, newLeaf).output,
    /OK/,
  );
  assert.match(opensslVerify('-CAfile', newRoot, leaf.file).output, /OK/);

  await revokeX509(context, { item: leaf.id, reason: 'key-compromise' });
  await binItems(context, { items: [leaf.id] });
  await assert.rejects(renewX509(context, { item: renewed.id }), /known to be compromised/);
});

test('a revocation outlives its certificate, and cannot be repeated or made by a stranger', async (t) => {
  const context = await newRing(t);
  const root = await selfSigned(context);
  const leaf = await issue(context, root, { file: opensslRequest('/CN=A').file });
  await revokeX509(context, { item: leaf.id, reason: 'unspecified' });
  await assert.rejects(
    revokeX509(context, { item: leaf.id, reason: 'superseded' }),
    /already revoked/,
  );
  await assert.rejects(revokeX509(context, { item: root.id, reason: 'superseded' }), /self-signed/);
  await binItems(context, { items: [leaf.id] });
  await purgeItems(context, { items: [leaf.id] });

  assert.match(
    textOf((await crlOf(context, root)).file, 'crl'),
    new RegExp(parsed(leaf.file).serialNumber, 'i'),
  );
  assert.equal(
    (await verifyX509(context, { file: leaf.file, anchors: [root.file] })).problems[0].rule,
    'revoked',
  );

  const foreign = opensslCertificate('/CN=Foreign', {
    issuer: opensslCertificate('/CN=Test Root', { extensions: CA }),
  });
  await importFile(context, { file: foreign.file });
  await assert.rejects(
    revokeX509(context, { item: 'Foreign', reason: 'superseded' }),
    /does not hold/,
  );
});

test('an authority moved from openssl keeps its earlier revocations, and its list numbers rise', async (t) => {
  const context = await newRing(t);
  const ca = opensslCertificate('/CN=Old CA', { extensions: [...CA, 'subjectKeyIdentifier=0102'] });
  const old = opensslCertificate('/CN=Old leaf', { issuer: ca });
  for (const file of [ca.file, ca.key, opensslCrl(ca, [old])]) await importFile(context, { file });

  const lists = [await crlOf(context, { id: 'Old CA' }), await crlOf(context, { id: 'Old CA' })];
  assert.match(
    opensslVerify('-CAfile', ca.file, '-crl_check', '-CRLfile', lists[1].file, old.file).output,
    /certificate revoked/,
  );
  const [first, second] = lists.map(({ file }) =>
    BigInt(openssl('crl', '-in', file, '-noout', '-crlnumber').split('=')[1]),
  );
  assert.ok(0x10n < first && first < second);
  const leaf = await issue(context, { id: 'Old CA' }, { file: opensslRequest('/CN=New').file });
  assert.match(opensslVerify('-CAfile', ca.file, leaf.file).output, /OK/);
});
