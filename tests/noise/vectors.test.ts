import assert from 'node:assert/strict';
import { test } from 'node:test';
import { toHex } from '../../app/crypto/bytes.ts';
import { certificatesIn, fileOf, readNoiseFile } from '../../app/features/noise/format/file.ts';
import {
  decodeEnvelope,
  decodePrivateKey,
  decryptKeyFile,
} from '../../app/features/noise/format/key-file.ts';
import { fingerprintOf } from '../../app/features/noise/format/keys.ts';
import { checkSignature } from '../../app/features/noise/format/signature.ts';
import { Opener } from '../../app/formats/opener.ts';
import { IN_2030, noiseFixture, VECTORS } from '../support/noise.ts';

const WINDOWS = { unbounded: 'current', notYetValid: 'not-yet-valid' };

const metaOf = (meta) => meta.map(({ name, value }) => ({ name, value }));

function assertSubject({ id = null, name = null, role = null, keys, meta }, expected) {
  assert.deepEqual(
    [id, name, role, metaOf(meta)],
    [expected.id, expected.name, expected.role, expected.meta],
  );
  assert.deepEqual(
    keys.map((key) => [key.algorithm, toHex(key.key), fingerprintOf(key)]),
    expected.keys.map((key) => [key.algorithm, key.publicHex, key.fingerprint]),
  );
}

function assertCertificate({ version, subject, signatures }, expected) {
  assert.equal(version, expected.version);
  assertSubject(subject, expected.subject);
  const found = signatures.map((block) => {
    const { id = null, name = null, signingKey, hash, terms, signature } = block;
    const { valid, window } = checkSignature(subject, block, IN_2030);
    return {
      id,
      name,
      signingKey: {
        algorithm: signingKey.algorithm,
        publicHex: toHex(signingKey.key),
        fingerprint: fingerprintOf(signingKey),
      },
      hashAlgorithm: hash,
      extraSignedInfo: terms
        ? {
            nonceHex: terms.nonce ? toHex(terms.nonce) : null,
            validFrom: terms.validFrom ?? null,
            validTo: terms.validTo ?? null,
            meta: metaOf(terms.meta),
          }
        : null,
      signatureHex: toHex(signature),
      signatureValid: valid,
      window,
    };
  });
  assert.deepEqual(
    found,
    expected.signatures.map((block) => ({
      ...block,
      window: WINDOWS[block.window] ?? block.window,
    })),
  );
}

for (const { file, kind, content, passphrase, envelope: expected } of VECTORS) {
  const bytes = noiseFixture(file);
  if (!content) {
    test(`${file} is refused as damaged`, () =>
      assert.throws(() => certificatesIn(readNoiseFile(bytes)), { code: 'damaged' }));
  } else if (kind === 'privateKey') {
    test(`${file} opens to the keys in its manifest`, async () => {
      assert.equal(readNoiseFile(bytes).kind, 'private-key');
      const envelope = decodeEnvelope(bytes);
      assert.deepEqual(
        [envelope.algorithm, toHex(envelope.salt), envelope.iterations],
        [expected.algorithm, expected.saltHex, expected.iterations],
      );
      const { plaintext } = await decryptKeyFile(envelope, new Opener(passphrase));
      const { subject, pairs } = await decodePrivateKey(plaintext);
      assertSubject(subject, content);
      for (const [index, { privateHex }] of content.keys.entries())
        assert.ok(toHex(pairs[index].pkcs8).endsWith(privateHex));
    });
  } else {
    test(`${file} gives the values in its manifest, and encodes to the same bytes`, () => {
      assert.equal(readNoiseFile(bytes).kind, kind);
      const [chain, wanted] = [
        certificatesIn(readNoiseFile(bytes)),
        content.certificates ?? [content],
      ];
      assert.equal(chain.length, wanted.length);
      for (const [index, found] of chain.entries()) assertCertificate(found, wanted[index]);
      // A copy, so that the bytes come from the values and not from what the decoder kept.
      assert.equal(toHex(fileOf(structuredClone(chain), kind === 'chain').bytes), toHex(bytes));
    });
  }
}
