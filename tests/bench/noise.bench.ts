import assert from 'node:assert/strict';
import { pbkdf2Sync, randomBytes, verify } from 'node:crypto';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import {
  decodeCertificate,
  encodeCertificate,
} from '../../app/features/noise/format/certificate.ts';
import { DEFAULT_PROTECTION, encryptKeyFile } from '../../app/features/noise/format/key-file.ts';
import { PRIVATE_KEY } from '../../app/features/noise/format/messages.ts';
import { checkSignature, signedDigest } from '../../app/features/noise/format/signature.ts';
import { Opener } from '../../app/formats/opener.ts';
import { compare, report, timed } from '../support/bench.ts';
import { looseSigner, noiseFixture } from '../support/noise.ts';
import { start } from '../support/programs.ts';
import { scratchFile } from '../support/project.ts';

async function verifying() {
  const unsigned = decodeCertificate(noiseFixture('cert-unsigned.cert'));
  const samples = Array.from({ length: 1000 }, () => {
    const signer = looseSigner('Signer');
    const signed = signer.sign(unsigned, {
      nonce: randomBytes(16),
      validTo: '2099-12-31T23:59:59Z',
    });
    const [{ terms, signature }] = signed.signatures;
    const digest = signedDigest('BLAKE2b', signed.subject, terms);
    return { bytes: encodeCertificate(signed), digest, key: signer.publicKey, signature };
  });
  const [figure, baseline] = await compare(
    7,
    timed(() => {
      for (const { bytes } of samples) {
        const { subject, signatures } = decodeCertificate(bytes);
        assert.equal(checkSignature(subject, signatures[0]).state, 'current');
      }
    }),
    timed(() => {
      for (const { digest, key, signature } of samples)
        assert.ok(verify(null, digest, key, signature));
    }),
  );
  report('Decode and verify 1,000 Noise certificates, against bare Ed25519', {
    figure,
    baseline,
    atMost: 2,
  });
}

async function opening(electron) {
  const plaintext = PRIVATE_KEY.encode({
    keys: [{ algorithm: 'Ed25519', key: randomBytes(32) }],
    meta: [],
  });
  const file = scratchFile(
    'identity.key',
    await encryptKeyFile(plaintext, DEFAULT_PROTECTION, 'passphrase', new Opener()),
  );
  const program = fileURLToPath(new URL('noise-key-file.child.js', import.meta.url));
  const { child, stop, output } = start(electron, [program], {
    env: { ELECTRON_RUN_AS_NODE: '1' },
    input: null,
  });
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]();

  async function inElectron() {
    child.stdin.write(`${file}\n`);
    const { value, done } = await lines.next();
    assert.ok(!done, output());
    return Number(value);
  }
  const [figure, baseline] = await compare(
    5,
    inElectron,
    timed(() =>
      pbkdf2Sync('passphrase', randomBytes(16), DEFAULT_PROTECTION.iterations, 40, 'blake2b512'),
    ),
  );
  await stop();
  report("Open a BLAKE2b key file in Electron, against OpenSSL's PBKDF2 in Node", {
    figure,
    baseline,
    atMost: 4,
  });
}

await verifying();
if (process.env.COUNTERSIGN_TEST_ELECTRON) await opening(process.env.COUNTERSIGN_TEST_ELECTRON);
else console.log('Opening a key file was not measured: there is no Electron.');
