// Writing certificates for other people: trimmed, chained, raw or as text.
import * as z from 'zod';
import { utf8 } from '../../../crypto/bytes.ts';
import { sha256Hex } from '../../../crypto/digest.ts';
import { InvalidInput } from '../../../errors.ts';
import { type Context, FILE, operation } from '../../../workspace/operation.ts';
import { knowledgeOf, load, SOURCE, writeNoiseFile } from '../certificates.ts';
import { buildChain } from '../chain.ts';
import { type Chain, displayName, encodeCertificate } from '../format/certificate.ts';
import { fileOf, readNoiseFile } from '../format/file.ts';
import type { Certificate } from '../format/messages.ts';
import { pickSignatures } from './signatures.ts';

const OUTPUT = { out: FILE, armour: z.boolean().default(false) };

function describe({ files }: Context, out: string, chain: Chain) {
  return {
    file: files.nameOf(out),
    signatures: chain[0].signatures.length,
    certificates: chain.map(({ subject }) => displayName(subject)),
  };
}

/** Without `keep`, every signature stays. A chain has the certificates of those signers that stay, and of theirs. */
export const shareNoiseCertificate = operation(
  {
    source: SOURCE,
    keep: z.array(z.string()).optional(),
    chain: z.boolean().default(false),
    ...OUTPUT,
  },
  async (context, { source, keep, chain: wantsChain, out, armour }) => {
    const [whole, ...offered] = (await load(context, source)).chain;
    const trimmed = keep ? { ...whole, signatures: pickSignatures(whole, keep) } : whole;
    const chain: Chain = wantsChain
      ? buildChain(trimmed, knowledgeOf(context.workspace), offered)
      : [trimmed];
    await writeNoiseFile(context, out, fileOf(chain, wantsChain), armour);
    return describe(context, out, chain);
  },
);

/** Puts the certificates of several files into one chain, in the order given. Needs no ring. */
export const joinNoiseChain = operation(
  { files: z.array(FILE), ...OUTPUT },
  async (context, { files, out, armour }) => {
    const distinct = new Map<string, Certificate>();
    for (const file of files) {
      for (const certificate of (await load(context, { file })).chain)
        distinct.set(sha256Hex(encodeCertificate(certificate)), certificate);
    }
    const [first, ...rest] = distinct.values();
    if (!first) throw new InvalidInput('Choose the certificates to join.', 'files');
    await writeNoiseFile(context, out, fileOf([first, ...rest], true), armour);
    return describe(context, out, [first, ...rest]);
  },
);

/** Saves the `text` that another operation gave. With `raw`, it is a certificate that sheds its armour. */
export const saveNoiseText = operation(
  { text: z.string(), out: FILE, raw: z.boolean().default(false) },
  async ({ files }, { text, out, raw }) => {
    await files.write(out, raw ? readNoiseFile(utf8(text)).bytes : text);
    return { file: files.nameOf(out) };
  },
);
