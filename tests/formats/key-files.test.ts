import assert from 'node:assert/strict';
import { createHash, createPrivateKey } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { test } from 'node:test';
import { sha256Hex } from '../../app/crypto/digest.ts';
import '../../app/features/index.ts';
import { Opener } from '../../app/formats/opener.ts';
import { readBytes } from '../../app/workspace/reading.ts';
import { makeIdentity } from '../support/identities.ts';
import { needsTools, openssl, tool, toolBytes } from '../support/programs.ts';
import {
  fixture,
  fixtureJson,
  needsOutside,
  outsidePath,
  scratchFile,
} from '../support/project.ts';
import { survivesMutation } from '../support/properties.ts';

async function read(bytes, passphrase?) {
  const { keys, documents, skipped } = await readBytes(
    Buffer.from(bytes),
    new Opener(passphrase ?? undefined),
  );
  const hashesOf = (format) =>
    documents
      .filter(({ summary }) => summary.format === format)
      .map(({ summary }) => summary.sha256)
      .sort();
  return {
    keys: keys.map(({ spki }) => sha256Hex(spki)).sort(),
    certificates: hashesOf('x509'),
    documents,
    skipped,
    labels: keys.map(({ label }) => label),
  };
}

const hashOf = (...args) =>
  createHash('sha256')
    .update(toolBytes('openssl', [...args, '-outform', 'DER']))
    .digest('hex');
const keyHash = (path) => hashOf('pkey', '-pubout', '-in', path);
const certificateHash = (path) => hashOf('x509', '-in', path);

const REFUSALS = {
  'wrong-passphrase.p12': 'wrong-passphrase',
  'truncated.p12': 'damaged',
  'not-a-key.pem': 'not-recognised',
};

for (const folder of ['keyfiles', 'pbmac1']) {
  for (const { file, passphrase, expect, keys, certificates } of fixtureJson(
    folder,
    'manifest.json',
  )) {
    test(`${file} behaves as its manifest says`, async () => {
      const reading = read(fixture(folder, file), passphrase);
      if (expect !== 'import') return assert.rejects(reading, { code: REFUSALS[file] });
      const found = await reading;
      assert.deepEqual(
        [found.keys, found.certificates],
        [keys.toSorted(), certificates.toSorted()],
      );
      assert.equal(found.skipped.length, file.includes('secret-entry') ? 1 : 0);
    });
  }
}

test(
  "every one of Apple's certificates and rcodesign's identities is read",
  needsOutside,
  async () => {
    const files = readdirSync(outsidePath('apple'));
    assert.ok(files.length > 30);
    for (const file of files) {
      const bytes = readFileSync(outsidePath('apple', file));
      const { keys, documents } = await read(
        bytes,
        file.includes('testuser') ? 'password123' : 'password',
      );
      assert.deepEqual([keys.length, documents.length], [file.endsWith('.p12') ? 1 : 0, 1], file);
      if (keys.length > 0)
        assert.deepEqual(
          documents[0].summary.spkiSha256s,
          keys,
          `${file}: the key meets its certificate`,
        );
    }
  },
);

test("rcodesign's Ed25519 certificate, which mislabels its key, still meets that key", async () => {
  const { keys, documents } = await read(fixture('rcodesign/ed25519.pem'));
  assert.deepEqual(documents[0].summary.spkiSha256s, keys);
});

const rsa = makeIdentity('rsa');
const ec = makeIdentity('p384');

test('text gives the same result however it was saved', async () => {
  const pem = readFileSync(rsa.bundle, 'utf8');
  const utf16 = (text) => Buffer.from(text, 'utf16le');
  const base64 = (bytes) => Buffer.from(bytes).toString('base64');
  const savings = {
    'UTF-16 without a mark': utf16(pem),
    'big-endian UTF-16': utf16(`\ufeff${pem}`).swap16(),
    'two files with marks, joined': `\ufeff${readFileSync(rsa.key)}\ufeff${readFileSync(rsa.certificate)}`,
    'UTF-32': Buffer.from(
      Uint32Array.from(`\ufeff${pem}`, (character) => character.codePointAt(0)).buffer,
    ),
    'old Mac line ends': pem.replaceAll('\n', '\r'),
    'indented in YAML': `key: |\n${pem.replace(/^/gm, '    ')}`,
    'quoted in a mail': `Grüße,\n${pem.replace(/^/gm, '> ')}`,
    'a comment in a legacy code page': Buffer.from(`# Schlüssel\n${pem}`, 'latin1'),
    'lines joined by spaces': pem.replaceAll('\n', ' '),
    'lines joined by nothing': pem.replaceAll('\n', ''),
    'inside JSON': JSON.stringify({ private_key: pem.replaceAll('\n', '\r\n') }).replaceAll(
      '/',
      '\\/',
    ),
    'inside JSON from .NET': JSON.stringify(pem).replaceAll('+', '\\u002B'),
    'as strings in a program': pem.replace(/.+/g, '  "$&\\n" +'),
    'after a block that is commented out':
      readFileSync(ec.certificate, 'utf8').replace(/.+/g, '# $&') + pem,
    'in a log that mentions a JWK': `[12:00] "kty"\n${pem}`,
    'escaped three times': JSON.stringify(JSON.stringify(JSON.stringify(pem))),
    'dashes from a word processor': pem.replaceAll('-----', '——-'),
    'base64 around it': base64(pem),
    'base64 twice, wrapped, in UTF-16': utf16(
      `\ufeff${base64(base64(pem)).replace(/.{76}/g, '$&\r\n')}`,
    ),
  };
  for (const [name, saved] of Object.entries(savings)) {
    const { keys, certificates } = await read(saved);
    assert.deepEqual(
      [keys, certificates],
      [[keyHash(rsa.key)], [certificateHash(rsa.certificate)]],
      name,
    );
  }
});

test('each encoding and encryption that openssl writes for a key is read', async () => {
  const legacy = ['-provider', 'legacy', '-provider', 'default'];
  const pkcs8 = (...options) => ['pkcs8', '-topk8', '-passout', 'pass:pässword', ...options];
  const traditional = (cipher) => [
    'pkey',
    '-traditional',
    cipher,
    '-passout',
    'pass:pässword',
    ...legacy,
  ];
  for (const { key } of [rsa, ec]) {
    for (const args of [
      ['pkey', '-outform', 'DER'],
      pkcs8('-v2', 'aes-128-cbc', '-v2prf', 'hmacWithSHA1', '-outform', 'DER'),
      pkcs8('-v2', 'des3', '-v2prf', 'hmacWithSHA512'),
      pkcs8('-scrypt'),
      ...['PBE-MD5-DES', 'PBE-SHA1-RC2-64', 'PBE-SHA1-2DES', 'PBE-SHA1-RC2-128'].map((scheme) =>
        pkcs8('-v1', scheme, ...legacy),
      ),
      ...['-aes192', '-des3', '-des'].map(traditional),
    ]) {
      assert.deepEqual(
        (await read(toolBytes('openssl', [...args, '-in', key]), 'pässword')).keys,
        [keyHash(key)],
        args.join(' '),
      );
    }
  }
});

test('an encrypted traditional key is read with its lines joined', async () => {
  const joined = openssl(
    'pkey',
    '-traditional',
    '-aes256',
    '-passout',
    'pass:secret',
    '-in',
    rsa.key,
  ).replaceAll('\n', ' ');
  assert.deepEqual((await read(joined, 'secret')).keys, [keyHash(rsa.key)]);
});

test('an EC key is the same key with a compressed point, explicit parameters or no public half', async () => {
  for (const options of [
    ['-conv_form', 'compressed'],
    ['-param_enc', 'explicit'],
    ['-no_public'],
  ]) {
    assert.deepEqual(
      (await read(openssl('ec', '-in', ec.key, ...options))).keys,
      [keyHash(ec.key)],
      options[0],
    );
  }
});

test('public keys, requests and PKCS#7 are told apart, in PEM and in DER', async () => {
  for (const form of ['PEM', 'DER']) {
    for (const [format, args] of [
      ['public-key', ['pkey', '-pubout', '-in', ec.key]],
      ['public-key', ['rsa', '-RSAPublicKey_out', '-in', rsa.key]],
      ['csr', ['req', '-new', '-subj', '/CN=Request', '-key', rsa.key]],
      ['x509', ['crl2pkcs7', '-nocrl', '-certfile', rsa.certificate]],
    ]) {
      const { documents } = await read(toolBytes('openssl', [...args, '-outform', form]));
      assert.deepEqual(
        documents.map(({ summary }) => [summary.format, summary.spkiSha256s]),
        [[format, [keyHash(args.includes(ec.key) ? ec.key : rsa.key)]]],
      );
    }
  }
});

const pkcs12 = (passphrase, ...options) =>
  toolBytes('openssl', [
    'pkcs12',
    '-export',
    '-in',
    rsa.bundle,
    '-passout',
    `pass:${passphrase}`,
    ...options,
  ]);

test('a PKCS#12 passphrase opens its file with its accents composed either way', async () => {
  for (const options of [[], ['-legacy'], ['-macalg', 'sha512']]) {
    assert.deepEqual((await read(pkcs12('café 🔑'.normalize('NFD'), ...options), 'café 🔑')).keys, [
      keyHash(rsa.key),
    ]);
  }
});

test('a missing passphrase, a wrong one, damage and an unknown cipher are different errors', async () => {
  const file = pkcs12('right');
  await assert.rejects(read(file), { code: 'passphrase-needed' });
  await assert.rejects(read(file, 'wrong'), { code: 'wrong-passphrase' });
  await assert.rejects(read(pkcs12('right', '-nomac'), 'wrong'), { code: 'wrong-passphrase' });

  const altered = Buffer.from(file);
  altered[altered.length - 200] ^= 1;
  await assert.rejects(read(altered, 'right'), { code: 'damaged', message: /passphrase is right/ });
  const camellia = toolBytes('openssl', [
    'pkcs8',
    '-topk8',
    '-v2',
    'camellia256',
    '-passout',
    'pass:x',
    '-outform',
    'DER',
    '-in',
    rsa.key,
  ]);
  await assert.rejects(read(camellia, 'x'), { code: 'unsupported' });
});

test('a key of an unsupported type is reported, and the rest of its file is read', async () => {
  const { certificates, skipped } = await read(
    openssl('genpkey', '-algorithm', 'ed448') + readFileSync(rsa.certificate),
  );
  assert.deepEqual(certificates, [certificateHash(rsa.certificate)]);
  assert.match(skipped.join(), /Block 1: .*Ed448/);
});

test('a block that is cut short fails its whole file', async () => {
  await assert.rejects(read(readFileSync(rsa.bundle, 'utf8').slice(0, -200)), {
    code: 'damaged',
    message: /END line is missing/,
  });
});

test('JWKs and JWK sets are read, and a key whose halves differ is refused', async () => {
  const [first, second] = [rsa, ec].map(({ key }) =>
    createPrivateKey(readFileSync(key)).export({ format: 'jwk' }),
  );
  const { keys, labels, skipped } = await read(
    JSON.stringify({ keys: [{ ...first, kid: 'first' }, second, { kty: 'oct', k: 'AA' }] }),
  );
  assert.deepEqual(
    [keys, labels, skipped.length],
    [[keyHash(rsa.key), keyHash(ec.key)].sort(), ['first', undefined], 1],
  );

  // RFC 8037, appendix A.1.
  const ed25519 = {
    kty: 'OKP',
    crv: 'Ed25519',
    d: 'nWGxne_9WmC6hEr0kuwsxERJxWl7MmkZcDusAxyuf2A',
    x: '11qYAYKxCrfVS_7TyWQHOg7hcvPapiMlrwIaaPcHURo',
  };
  for (const around of ['%', '```json\n%\n```', '// The signing key\n%']) {
    assert.equal((await read(around.replace('%', JSON.stringify(ed25519)))).keys.length, 1);
  }
  await assert.rejects(read(JSON.stringify({ ...ed25519, x: ed25519.d })), { code: 'damaged' });
});

test(
  'OpenSSH keys are read in each type and AES mode, with their public files',
  needsTools('ssh-keygen'),
  async () => {
    for (const [type, bits, cipher] of [
      ['rsa', '2048', 'aes256-gcm@openssh.com'],
      ['ecdsa', '521', 'aes128-cbc'],
      ['ecdsa', '384', 'aes256-ctr'],
    ]) {
      const path = scratchFile('id');
      tool('ssh-keygen', [
        '-t',
        type,
        '-b',
        bits,
        '-Z',
        cipher,
        '-a',
        '2',
        '-N',
        'pässword',
        '-C',
        'me@example.org',
        '-f',
        path,
      ]);
      const expected = hashOf(
        'pkey',
        '-pubin',
        '-in',
        scratchFile('public.pem', tool('ssh-keygen', ['-e', '-m', 'PKCS8', '-f', `${path}.pub`])),
      );
      const { keys, labels } = await read(readFileSync(path), 'pässword');
      assert.deepEqual([keys, labels], [[expected], ['me@example.org']]);
      assert.deepEqual((await read(readFileSync(`${path}.pub`))).documents[0].summary.spkiSha256s, [
        expected,
      ]);
      assert.deepEqual(
        (await read(tool('ssh-keygen', ['-e', '-f', `${path}.pub`]))).documents[0].summary
          .spkiSha256s,
        [expected],
      );
      await assert.rejects(read(readFileSync(path), 'wrong'), { code: 'wrong-passphrase' });
    }
  },
);

test(
  "a Java key store from keytool is read, and a key's own passphrase is named as the cause",
  needsTools('keytool'),
  async () => {
    const store = scratchFile('store.jks');
    const keytool = (...args) =>
      tool('keytool', [
        ...args,
        '-storetype',
        'jks',
        '-keystore',
        store,
        '-storepass',
        'storepass',
        '-noprompt',
      ]);
    const source = scratchFile('source.p12', pkcs12('storepass', '-name', 'release'));
    tool('keytool', [
      '-importkeystore',
      '-srckeystore',
      source,
      '-srcstorepass',
      'storepass',
      '-destkeystore',
      store,
      '-deststoretype',
      'jks',
      '-deststorepass',
      'storepass',
    ]);
    keytool('-importcert', '-alias', 'other', '-file', ec.certificate);

    const { keys, certificates, labels } = await read(readFileSync(store), 'storepass');
    assert.deepEqual(
      [keys, labels, certificates],
      [
        [keyHash(rsa.key)],
        ['release'],
        [rsa, ec].map(({ certificate }) => certificateHash(certificate)).sort(),
      ],
    );
    await assert.rejects(read(readFileSync(store), 'wrong'), { code: 'wrong-passphrase' });

    await survivesMutation(readFileSync(store), (bytes) => read(bytes, 'storepass'));

    keytool('-keypasswd', '-alias', 'release', '-new', 'keypass');
    await assert.rejects(read(readFileSync(store), 'storepass'), {
      message: /key "release" has a different one/,
    });
  },
);

test('binary files may be joined, or end in a line break, however short they are', async () => {
  const key = toolBytes('openssl', ['genpkey', '-algorithm', 'ed25519', '-outform', 'DER']);
  const { keys, certificates, skipped } = await read(
    Buffer.concat([key, fixture('keyfiles/certificate-der.cer'), Buffer.from('\r\n')]),
  );
  assert.deepEqual([keys.length, certificates.length, skipped], [1, 1, []]);
  await assert.rejects(read(key.subarray(0, -1)), { message: /cut short/ });
});

test('an RSA key that only one of the two runtimes could use is refused by both', async () => {
  const badCoefficient = toolBytes('openssl', [
    'rsa',
    '-traditional',
    '-outform',
    'DER',
    '-in',
    rsa.key,
  ]);
  badCoefficient[badCoefficient.length - 1] ^= 1;
  await assert.rejects(read(badCoefficient), { code: 'damaged' });
  const threePrimes = toolBytes('openssl', [
    'genpkey',
    '-algorithm',
    'rsa',
    '-pkeyopt',
    'rsa_keygen_primes:3',
    '-outform',
    'DER',
  ]);
  await assert.rejects(read(threePrimes), { message: /more than two primes/ });
});
