// Tells Noise files apart by their content, whether they come raw, in base64 or in armour.
import { equalBytes, toBase64 } from '../../../crypto/bytes.ts';
import { attempt, InvalidInput, NotRecognised, Refused } from '../../../errors.ts';
import { type NoiseFileKind, startsLikeNoise } from '../../../formats/noise-detection.ts';
import { readPem, writePem } from '../../../formats/pem.ts';
import { decodeLoosely, unwrapBase64, withoutSpace } from '../../../formats/text.ts';
import {
  type Chain,
  decodeCertificate,
  decodeChain,
  encodeCertificate,
  encodeChain,
  withinLimit,
} from './certificate.ts';
import { decodeEnvelope } from './key-file.ts';

const LABELS: Record<NoiseFileKind, string> = {
  certificate: 'NOISE CERTIFICATE',
  chain: 'NOISE CERTIFICATE CHAIN',
  'private-key': 'NOISE PRIVATE KEY',
};

export interface NoiseFile {
  kind: NoiseFileKind;
  bytes: Uint8Array;
}

/** Unsigned fields may come in any order. Such a file could begin like anything, so all of it must decode. */
function kindOf(bytes: Uint8Array): NoiseFileKind | undefined {
  return (
    startsLikeNoise(bytes) ??
    attempt(() => decodeCertificate(bytes) && ('certificate' as const)) ??
    attempt(() => decodeChain(bytes) && ('chain' as const)) ??
    attempt(() => decodeEnvelope(bytes) && ('private-key' as const))
  );
}

/** The Noise files in `input`: one, or as many as there are armoured blocks. A label is not believed. */
export function findNoiseFiles(input: Uint8Array): NoiseFile[] {
  const kind = kindOf(input);
  if (kind) return [{ kind, bytes: input }];

  const text = decodeLoosely(input);
  const blocks = readPem(text, ...Object.values(LABELS));
  withinLimit(Buffer.concat(blocks.map(({ bytes }) => bytes)));
  if (blocks.length > 0)
    return blocks.map(({ bytes }) => ({ kind: kindOf(bytes) ?? 'certificate', bytes }));
  const inner = unwrapBase64(text);
  return inner ? findNoiseFiles(inner) : [];
}

export function readNoiseFile(input: Uint8Array): NoiseFile {
  const [file, ...others] = findNoiseFiles(input);
  if (!file) {
    throw new NotRecognised(
      `This is not a Noise certificate, chain or private key file${input.length === 0 ? ': it is empty' : ''}.`,
    );
  }
  if (others.length > 0) {
    throw new InvalidInput(
      `This text holds ${others.length + 1} Noise blocks. Give one at a time, or import them all.`,
    );
  }
  return file;
}

export function certificatesIn({ kind, bytes }: NoiseFile): Chain {
  if (kind === 'private-key') {
    throw new Refused(
      'This is a Noise private key file, not a certificate. Do not share it: whoever guesses its passphrase has its keys. Import it, and export the certificate.',
    );
  }
  return kind === 'chain' ? decodeChain(bytes) : [decodeCertificate(bytes)];
}

/** A lone certificate is written as itself, unless a chain is asked for. */
export function fileOf(chain: Chain, isChain = chain.length > 1): NoiseFile {
  return isChain
    ? { kind: 'chain', bytes: encodeChain(chain) }
    : { kind: 'certificate', bytes: encodeCertificate(chain[0]) };
}

export const armoured = ({ kind, bytes }: NoiseFile): string => writePem(LABELS[kind], bytes);

/** Gives the way to write a file in the form that `input` has, provided that `file` is all it holds. */
export function formOf(
  input: Uint8Array,
  file: NoiseFile,
): (next: NoiseFile) => Uint8Array | string {
  if (equalBytes(input, file.bytes)) return ({ bytes }) => bytes;
  const text = withoutSpace(decodeLoosely(input));
  if (text === withoutSpace(armoured(file))) return armoured;
  if (text === toBase64(file.bytes)) return ({ bytes }) => `${toBase64(bytes)}\n`;
  throw new InvalidInput(
    'This file holds other text too, which would be lost. Put the Noise key in a file of its own.',
  );
}
