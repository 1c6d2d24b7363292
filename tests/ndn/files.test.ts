import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { Certificate, ECDSA, generateSigningKey } from '@ndn/keychain';
import { SafeBag } from '@ndn/ndnsec';
import { Decoder, Encoder } from '@ndn/tlv';
import { sha256Hex } from '../../app/crypto/digest.ts';
import { generateKeyPair, keyPairFromPkcs8 } from '../../app/crypto/private-keys.ts';
import { exportItem } from '../../app/features/keys/operations/export.ts';
import { importFile } from '../../app/features/keys/operations/import.ts';
import { inspectFile } from '../../app/features/keys/operations/inspect.ts';
import { generateKey } from '../../app/features/keys/operations/keys.ts';
import * as ndn from '../../app/features/ndn/operations/index.ts';
import { parseName } from '../../app/formats/ndn-names.ts';
import { needsOutside, outsidePath, scratchFile } from '../support/project.ts';
import { newRing, PASSPHRASE } from '../support/rings.ts';

const samples = () => JSON.parse(readFileSync(outsidePath('ndn/manifest.json'), 'utf8')).files;
const expectedOf = (name) => samples().find(({ file }) => file === name).expected;

test(
  "the testbed roots import with the manifest's names and dates, and are not trusted by that",
  needsOutside,
  async (t) => {
    const context = await newRing(t);
    const roots = samples().filter(({ file }) => file.startsWith('ndn-testbed-root'));
    assert.equal(roots.length, 3);
    for (const { file, expected } of roots) {
      const [row] = (await importFile(context, { file: outsidePath('ndn', file) })).certificates;
      const { links } = context.workspace.ring.documents.get(expected.implicitDigest);
      assert.equal(`${parseName(links.name)}`, expected.name);
      assert.deepEqual(
        [row.notBefore, row.notAfter].map(Date.parse),
        [expected.notBefore, expected.notAfter].map(Date.parse),
      );
      const [{ facts }] = (await inspectFile(context, { file: outsidePath('ndn', file) }))
        .certificates;
      assert.ok(facts.some(({ value }) => value === `fullname: ${expected.description.fullname}`));
      // X2 spells out its curve, which BoringSSL may not read.
      if (expected.ndntsImports)
        assert.deepEqual(facts[1], { label: 'Signed by', value: 'Its own key', note: undefined });
    }
    assert.deepEqual(await ndn.listNdnAnchors(context, {}), []);
  },
);

test(
  "ndncert's sample client.conf gives an anchor, and its ca.conf a CA",
  needsOutside,
  async (t) => {
    const context = await newRing(t);
    const [{ caPrefix, certificate }] = expectedOf('client.conf.sample').caList;
    assert.deepEqual(
      await ndn.trustNdnAnchorsIn(context, { file: outsidePath('ndn/client.conf.sample') }),
      [{ prefix: caPrefix, sha256: certificate.implicitDigest }],
    );

    const [conf, expected] = [outsidePath('ndn/ca.conf.sample'), expectedOf('ca.conf.sample')];
    assert.equal((await inspectFile(context, { file: conf })).format, 'ndn-ca-conf');
    const { name, settings } = await ndn.createNdnCa(context, { conf });
    assert.deepEqual(
      [
        name,
        settings.maxValiditySeconds,
        settings.maxSuffixLength,
        settings.probeParameters,
        settings.challenges,
      ],
      [
        expected.caPrefix,
        expected.maxValiditySeconds,
        expected.maxSuffixLength,
        expected.probeKeys,
        expected.challenges,
      ],
    );
    assert.deepEqual(
      settings.redirects.map(({ certificate }) => sha256Hex(Buffer.from(certificate, 'base64'))),
      expected.redirects.map(({ certificate }) => certificate.implicitDigest),
    );
  },
);

async function theirSafeBag(pkcs8?) {
  const pair = await generateKeyPair('p256');
  const [privateKey, publicKey] = await generateSigningKey('/theirs', ECDSA, {
    importPkcs8: [pair.pkcs8, pair.spki],
  });
  const bag = await SafeBag.create(
    await Certificate.selfSign({ privateKey, publicKey }),
    pkcs8 ?? pair.pkcs8,
    'bag',
  );
  return { pair, bytes: Buffer.from(Encoder.encode(bag)) };
}

test('a SafeBag from NDNts imports, as binary or as base64 saved on Windows', async (t) => {
  const context = await newRing(t);
  const { pair, bytes } = await theirSafeBag();
  const windows = Buffer.from(
    `\ufeff${bytes.toString('base64').replace(/.{64}/g, '$&\r\n')}\r\n`,
    'utf16le',
  );
  for (const file of [scratchFile('bag', bytes), scratchFile('bag', windows)]) {
    await assert.rejects(importFile(context, { file }), { code: 'passphrase-needed' });
    await assert.rejects(importFile(context, { file, passphrase: 'no' }), {
      code: 'wrong-passphrase',
    });
    const { keys } = await importFile(context, { file, passphrase: 'bag' });
    assert.deepEqual([keys[0].spkiSha256, keys[0].label], [sha256Hex(pair.spki), '/theirs']);
  }
});

test("a SafeBag whose key is not its certificate's is refused", async (t) => {
  const { bytes } = await theirSafeBag((await generateKeyPair('p256')).pkcs8);
  await assert.rejects(
    importFile(await newRing(t), { file: scratchFile('bag', bytes), passphrase: 'bag' }),
    /not the one in its certificate/,
  );
});

async function exported(context, format, passphrase = '') {
  const out = scratchFile('out');
  await exportItem(context, { item: '/mine', format, out, passphrase, ringPassphrase: PASSPHRASE });
  return out;
}

test('NDNts opens our SafeBag', async (t) => {
  const context = await newRing(t);
  const { sha256, spkiSha256s } = await ndn.selfSignNdnCertificate(context, { name: '/mine' });
  const text = readFileSync(await exported(context, 'safebag', 'bag'), 'utf8');
  const bag = Decoder.decode(Buffer.from(text, 'base64'), SafeBag);
  assert.equal(sha256Hex(Encoder.encode(bag.certificate.data)), sha256);
  assert.deepEqual(
    [sha256Hex((await keyPairFromPkcs8(await bag.decryptKey('bag'))).spki)],
    spkiSha256s,
  );
});

for (const type of ['p256', 'rsa2048', 'ed25519']) {
  test(`a ${type} key and its certificate come back from each unprotected format`, async (t) => {
    const context = await newRing(t);
    const { spkiSha256 } = await generateKey(context, { type, label: '/mine' });
    const { sha256 } = await ndn.selfSignNdnCertificate(context, { name: '/mine', key: '/mine' });
    const read = async (format) => inspectFile(context, { file: await exported(context, format) });
    for (const format of ['ndn-cert', 'ndnd-cert', 'ndn-tlv'])
      assert.equal((await read(format)).certificates[0].sha256, sha256);
    assert.equal((await read('ndnd-key')).keys[0].spkiSha256, spkiSha256);
    await assert.rejects(exported(context, 'ndnd-key', 'secret'), /cannot be encrypted/);
  });
}
