import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { test } from 'node:test';
import { inspectFile } from '../../app/features/keys/operations/inspect.ts';
import { encodeCertificate } from '../../app/features/noise/format/certificate.ts';
import { makeIdentity } from '../support/identities.ts';
import { looseSigner } from '../support/noise.ts';
import { openssl } from '../support/programs.ts';
import { fixture, fixturePath, scratchFile } from '../support/project.ts';
import { lockedContext } from '../support/rings.ts';

const { key, certificate, bundle } = makeIdentity('p256');

test('a CMS signature is told from a bundle of certificates, with or without signed attributes', async (t) => {
  const hasSignature = async (file) => (await inspectFile(lockedContext(t), { file })).hasSignature;
  assert.equal(await hasSignature(fixturePath('keyfiles', 'chain-der.p7b')), false);
  for (const form of [
    ['-outform', 'DER'],
    ['-outform', 'PEM', '-noattr'],
  ]) {
    const out = scratchFile('signature');
    openssl(
      'cms',
      '-sign',
      '-in',
      certificate,
      '-signer',
      certificate,
      '-inkey',
      key,
      '-out',
      out,
      ...form,
    );
    assert.equal(await hasSignature(out), true);
  }
});

test('a Noise certificate is read as one, whatever its name quotes', async (t) => {
  for (const name of [readFileSync(bundle, 'utf8'), 'Countersign audit checkpoint 1 Ring: a']) {
    const file = scratchFile('noise.cert');
    writeFileSync(file, encodeCertificate(looseSigner(name).certificate));
    const { format, keys } = await inspectFile(lockedContext(t), { file });
    assert.deepEqual([format, keys], ['noise-cert', []]);
  }
});

test('a credential is the same one with a line of spaces after it', async (t) => {
  const original = fixture('keynote', 'credentials', 'chain-1.kn');
  const file = scratchFile('padded.kn', `${original}   \n`);
  const { documents } = await inspectFile(lockedContext(t), { file });
  assert.equal(documents[0].sha256, createHash('sha256').update(original).digest('hex'));
});

test("an NDN CA's configuration is read from a Markdown fence, and a comment is named as its fault", async (t) => {
  const json = '{"ca-prefix": "/lab", "supported-challenges": [{"challenge": "pin"}]}';
  const inspect = (text) => inspectFile(lockedContext(t), { file: scratchFile('ca.conf', text) });
  assert.equal((await inspect(`\`\`\`json\n${json}\n\`\`\`\n`)).facts[0].value, '/lab');
  await assert.rejects(
    inspect(`// Our CA\n${json}`),
    /ca\.conf is not valid JSON\. Look for a comment/,
  );
});
