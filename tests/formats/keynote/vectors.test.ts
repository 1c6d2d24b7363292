import assert from 'node:assert/strict';
import { test } from 'node:test';
import {
  queryKeynote,
  verifyKeynoteFile,
} from '../../../app/features/policy/operations/keynote.ts';
import { readPrincipal } from '../../../app/formats/keynote/principals.ts';
import { openssl, toolBytes } from '../../support/programs.ts';
import { fixture, fixtureJson, fixturePath, scratchFile } from '../../support/project.ts';
import { lockedContext } from '../../support/rings.ts';

const manifest = fixtureJson('keynote/manifest.json');
const keys = fixtureJson('keynote/keys.json');
const verify = (t, content) =>
  verifyKeynoteFile(lockedContext(t), { file: scratchFile('a.kn', content) });

for (const vector of [...manifest.queries, ...manifest.divergences]) {
  test(`the query ${vector.id} gives ${vector.expected}`, async (t) => {
    const { value } = await queryKeynote(lockedContext(t), {
      policies: vector.policies.map((text) => scratchFile('policy.kn', text)),
      credentials: vector.credentials.map((file) => fixturePath('keynote', file)),
      attributes: Object.entries(vector.attributes).map((pair) => pair.join('=')),
      requesters: vector.requesters,
      values: vector.values,
    });
    assert.equal(value, vector.expected);
  });
}

for (const { file, expect } of manifest.signatures) {
  test(`the signature of ${file} is ${expect}`, async (t) => {
    const { valid, signatures } = await verify(t, fixture('keynote', file));
    assert.equal(valid, expect === 'valid', signatures[0].message);
    if (valid)
      assert.equal(Boolean(signatures[0].weakHash), /sha1|md5/i.test(signatures[0].algorithm));
  });
}

test('every spelling of a key is one principal, and no two keys are', () => {
  const spellings = [
    [...keys.rsa.public, keys.rsa.publicExponentFirst],
    keys.delegate.public,
    keys.dsa.public,
  ];
  const ids = spellings.map((texts) => new Set(texts.map((text) => readPrincipal(text).id)));
  assert.deepEqual(
    ids.map(({ size }) => size),
    [1, 1, 1],
  );
  assert.equal(new Set(ids.flatMap((set) => [...set])).size, 3);
});

const credential = fixture('keynote/credentials/rfc-rsa-sha256-digestinfo-wrapped.kn').toString();

test('a credential verifies after CRLF, CR, a byte-order mark or UTF-16', async (t) => {
  const crlf = credential.replaceAll('\n', '\r\n');
  const forms = [
    crlf,
    credential.replaceAll('\n', '\r'),
    `\ufeff${credential}`,
    credential.trimEnd(),
  ];
  for (const content of [...forms, Buffer.from(`\ufeff${crlf}`, 'utf16le')])
    assert.equal((await verify(t, content)).valid, true);
});

test('line ends are named as the cause only if they were converted', async (t) => {
  const altered = credential.replace('Licensees:', 'Licensees: ');
  const messageFor = async (text) => (await verify(t, text)).signatures[0].message;
  assert.match(
    await messageFor(altered.replaceAll('\n', '\r\n')),
    /line ends were converted.*CRLF/,
  );
  assert.match(await messageFor(altered), /changed after signing/);
});

test('spaces added to the ends of lines are named as a likely cause', async (t) => {
  const { signatures } = await verify(t, credential.replace(/(?<!\\)\n/g, ' \n'));
  assert.match(signatures[0].message, /lines end in spaces/);
});

test("OpenSSL's DSA signatures verify with a q longer than the hash, and degenerate ones do not", async (t) => {
  const [parameters, key] = [scratchFile('parameters.pem'), scratchFile('key.pem')];
  openssl(
    'genpkey',
    '-genparam',
    '-algorithm',
    'DSA',
    '-pkeyopt',
    'pbits:1024',
    '-pkeyopt',
    'qbits:224',
    '-out',
    parameters,
  );
  openssl('genpkey', '-paramfile', parameters, '-out', key);
  const certificate = toolBytes('openssl', [
    'req',
    '-x509',
    '-key',
    key,
    '-subj',
    '/CN=DSA',
    '-outform',
    'DER',
  ]);
  const [body, name] = [
    `Authorizer: "x509-hex:${certificate.toString('hex')}"\n`,
    'sig-dsa-sha1-hex:',
  ];
  const made = toolBytes('openssl', ['dgst', '-sha1', '-sign', key], {
    input: body + name,
  }).toString('hex');

  const isValid = async (data) => (await verify(t, `${body}Signature: "${name}${data}"\n`)).valid;
  assert.equal(await isValid(made), true);
  for (const wrong of [`${made}00`, '3006020101020100', '3006020100020101', '3000'])
    assert.equal(await isValid(wrong), false, wrong);
});

test('a field after the signature voids the credential', async (t) => {
  const { valid, signatures } = await verify(t, `${credential}Local-Constants: op = "export"\n`);
  assert.equal(valid, false);
  assert.match(signatures[0].message, /Signature must be the last/);
});

test('one bad assertion among good ones fails the file', async (t) => {
  const { valid, signatures } = await verify(t, `${credential}\nAuthorizer: "a"\n\n${credential}`);
  assert.deepEqual([valid, signatures.map((it) => it.valid)], [false, [true, false, true]]);
});
