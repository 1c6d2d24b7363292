// The throwaway identity of a test signature, and the check of what it signed.
import { randomBytes } from 'node:crypto';
import { utf8 } from '../../crypto/bytes.ts';
import { defaultAlgorithm } from '../../crypto/signatures.ts';
import { Damaged } from '../../errors.ts';
import { DAY_MS } from '../../formats/dates.ts';
import { sequence } from '../../formats/der.ts';
import { FileSource } from '../../formats/file-source.ts';
import { readCmsFile } from '../../formats/signed-files/cms-file.ts';
import { encodeSignatureAlgorithm } from '../../formats/x509/algorithms.ts';
import { EXTENSION } from '../../formats/x509/extensions.ts';
import { certificateDocument } from '../../formats/x509/summaries.ts';
import { parseName } from '../../formats/x509/typed-names.ts';
import { certificateToBeSigned, withSignature } from '../../formats/x509/writing.ts';
import { spkiOf } from '../../keyring/keys.ts';
import { findKey } from '../../workspace/lookup.ts';
import type { Context } from '../../workspace/operation.ts';
import { store } from '../../workspace/storage.ts';

export const NAME = 'Countersign test identity';
export const CONTENT = utf8('A test signature, made with Countersign.\n');
const ALGORITHM = defaultAlgorithm('rsa2048');
const NOT_A_CA = { oid: EXTENSION.basicConstraints, critical: true, value: sequence() };

export async function certify({ workspace, signal }: Context, keyId: string): Promise<string[]> {
  const key = findKey(workspace.ring, keyId);
  const name = parseName(`CN=${NAME}`);
  const algorithm = encodeSignatureAlgorithm(ALGORITHM);
  const validity = {
    notBefore: new Date(Date.now() - DAY_MS),
    notAfter: new Date(Date.now() + 90 * DAY_MS),
  };
  const toBeSigned = certificateToBeSigned(
    {
      serial: randomBytes(16),
      issuer: name,
      subject: name,
      spki: spkiOf(key),
      extensions: [NOT_A_CA],
      ...validity,
    },
    algorithm,
  );

  const step = {
    key: key.spkiSha256,
    use: 'x509-request',
    kind: 'test-certificate',
    title: 'Self-sign the test identity',
    signal,
  } as const;
  const signature = await workspace.gate.signStep(step, toBeSigned, ALGORITHM);
  const documents = [certificateDocument(withSignature(toBeSigned, algorithm, signature))];
  return store(
    workspace,
    { keys: [], documents },
    () => "Keep the test identity's certificate",
  ).certificates.map(({ id }) => id);
}

/** Checks the finished CMS file as its recipient would, trusting nothing that came before. */
export async function verify(cms: Uint8Array): Promise<void> {
  const [part] = readCmsFile(cms, FileSource.of(CONTENT))?.parts ?? [];
  const signature = part && 'signature' in part ? part.signature : undefined;
  const isGood =
    signature?.certificate &&
    signature.isMadeBy(signature.certificate.spki) &&
    (await signature.findAlteration()) === undefined;
  if (!isGood) throw new Damaged('The test signature does not verify.');
}
