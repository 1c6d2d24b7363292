import * as z from 'zod';
import { InvalidInput } from '../../errors.ts';
import { FileContents } from '../../formats/contents.ts';
import type { NoiseFileKind } from '../../formats/noise-detection.ts';
import type { Opener } from '../../formats/opener.ts';
import type { Document } from '../../keyring/documents.ts';
import type { Ring } from '../../keyring/ring.ts';
import {
  exporterOf,
  type ExportJob,
  type FileSupport,
  type Recognised,
} from '../../workspace/file-support.ts';
import { type Item, keysOf } from '../../workspace/lookup.ts';
import { certificateOf, identityContents, isOwnSubject, noiseDocumentOf } from './certificates.ts';
import { decodeCertificate } from './format/certificate.ts';
import { armoured, certificatesIn, findNoiseFiles } from './format/file.ts';
import { DEFAULT_PROTECTION, encodePrivateKey, encryptKeyFile } from './format/key-file.ts';
import { exchangeKindOf, readChallenge } from './format/possession.ts';
import { noiseDocument, subjectFacts } from './format/summary.ts';
import { keepPassphrase, openKeyFile, PROTECTION } from './key-files.ts';

const FORMATS: Record<NoiseFileKind, string> = {
  certificate: 'noise-cert',
  chain: 'noise-chain',
  'private-key': 'noise-key',
};

async function read(input: Uint8Array, opener: Opener): Promise<FileContents | undefined> {
  const files = findNoiseFiles(input);
  if (!files[0]) return undefined;
  const contents = new FileContents(FORMATS[files[0].kind]);
  for (const file of files) {
    if (file.kind === 'private-key') {
      const { subject, pairs, skipped } = await openKeyFile(file.bytes, opener);
      const { keys, documents } = identityContents(subject, pairs);
      for (const key of keys) contents.addKey(key, key.label);
      for (const document of documents) contents.addDocument(document);
      contents.skipped.push(...skipped);
      continue;
    }
    for (const document of certificatesIn(file).map((certificate) => noiseDocument(certificate))) {
      // The same certificate from a key file earlier in the text is marked as the owner's.
      if (!contents.hasDocument(document)) contents.addDocument(document);
    }
  }
  return contents;
}

function recognise(head: Uint8Array): Recognised | undefined {
  const kind = exchangeKindOf(head);
  if (kind === 'challenge') {
    return {
      format: 'noise-challenge',
      facts: subjectFacts(readChallenge(head).subject),
      advice:
        'This asks you to prove that you hold your Noise keys. Answer it with "countersign noise prove".',
    };
  }
  return (
    kind && {
      format: 'noise-proof',
      facts: [],
      advice: 'This answers a Noise challenge. Check it with "countersign noise check-proof".',
    }
  );
}

/** The certificate of one of the owner's identities, if the ring still has some of its keys. */
function identityOf(ring: Ring, item: Item): Document | undefined {
  const document = noiseDocumentOf(ring, item);
  const isOwn = document && isOwnSubject(ring, document.links.noiseSubject);
  return isOwn && keysOf(ring, document).length > 0 ? document : undefined;
}

async function writeKeyFile(document: Document, job: ExportJob): Promise<Uint8Array> {
  const { ring, options, passphrase, opener } = job;
  const chosen = z
    .object(PROTECTION)
    .safeParse({ ...options, rounds: options.rounds ? Number(options.rounds) : undefined });
  if (!chosen.success) {
    const [issue] = chosen.error.issues;
    throw new InvalidInput(issue?.message ?? '', String(issue?.path[0]));
  }
  const { algorithm = DEFAULT_PROTECTION.algorithm, rounds = DEFAULT_PROTECTION.iterations } =
    chosen.data;

  const pkcs8s: Uint8Array[] = [];
  for (const key of keysOf(ring, document)) pkcs8s.push(await job.openKey(key));
  const plaintext = encodePrivateKey(certificateOf(ring, document).subject, pkcs8s);
  const bytes = await encryptKeyFile(
    plaintext,
    { algorithm, iterations: rounds },
    passphrase,
    opener,
  ).finally(() => plaintext.fill(0));
  if (options.remember) await keepPassphrase(bytes, passphrase);
  return bytes;
}

const exporters = [
  exporterOf(
    noiseDocumentOf,
    { format: 'noise-cert', name: 'Noise certificate', extension: 'cert', secret: false },
    (document, { ring }) => ring.documents.body(document),
  ),
  exporterOf(
    noiseDocumentOf,
    { format: 'noise-text', name: 'Noise certificate, as text', extension: 'txt', secret: false },
    (document, { ring }) => armoured({ kind: 'certificate', bytes: ring.documents.body(document) }),
  ),
  exporterOf(
    identityOf,
    { format: 'noise-key', name: 'Noise private key file', extension: 'key', secret: true },
    writeKeyFile,
  ),
];

export const fileSupport: FileSupport = {
  read,
  recognise,
  describe: { noise: (bytes) => noiseDocument(decodeCertificate(bytes)).facts },
  exporters,
};
