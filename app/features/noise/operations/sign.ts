import { randomUUID } from 'node:crypto';
import * as z from 'zod';
import { InvalidInput, messageOf, Refused } from '../../../errors.ts';
import { FILE, ITEM, operation } from '../../../workspace/operation.ts';
import { load, SOURCE } from '../certificates.ts';
import { displayName } from '../format/certificate.ts';
import { matchFingerprints } from '../format/keys.ts';
import type { Certificate, KeyInfo } from '../format/messages.ts';
import { HASH_NAMES } from '../format/signature.ts';
import { findSigner, type Job, signOne } from '../signer.ts';
import { makeTerms } from '../terms.ts';
import { META } from './identities.ts';

const MAX_AT_ONCE = 100;

/**
 * Adds a signature to each certificate, or to the first of a chain. One that is in the ring gains it
 * there too. Among several, a refusal is reported and the rest go on.
 */
export const signNoiseCertificates = operation(
  {
    certificates: z
      .array(z.object({ source: SOURCE, fingerprint: z.string().optional(), out: FILE.optional() }))
      .min(1, 'Choose a certificate.')
      .max(MAX_AT_ONCE, `At most ${MAX_AT_ONCE} certificates can be signed at once.`),
    key: ITEM,
    from: z.string().optional(),
    until: z.string().trim().min(1, 'Give an end, or write "never".').default('1y'),
    hash: z.enum(HASH_NAMES).default('BLAKE2b'),
    nonce: z.boolean().default(true),
    showName: z.boolean().default(true),
    meta: META,
    armour: z.boolean().default(false),
  },
  async (context, { certificates, key, hash, showName, armour, ...wishes }) => {
    const signer = findSigner(context.workspace.ring, key, showName);
    const jobs: Job[] = [];
    for (const [index, { source, fingerprint, out }] of certificates.entries()) {
      if (out) context.files.checkWritable(out);
      const loaded = await load(context, source);
      const compared = compare(fingerprint, loaded.chain[0], index);
      jobs.push({ ...loaded, terms: makeTerms(wishes), hash, signer, compared, out, armour });
    }

    const ended = new AbortController();
    const session = jobs.length > 1 ? { id: randomUUID(), signal: ended.signal } : undefined;
    const signed: Awaited<ReturnType<typeof signOne>>[] = [];
    const refused: { label: string; reason: string }[] = [];
    try {
      for (const job of jobs) {
        try {
          signed.push(await signOne(context, job, session));
        } catch (error) {
          if (!session || !(error instanceof Refused)) throw error;
          refused.push({ label: displayName(job.chain[0].subject), reason: messageOf(error) });
        }
      }
    } finally {
      ended.abort(new Refused('The certificates have all been dealt with.'));
    }
    return { signed, refused };
  },
);

/** A form has one fingerprint field for each certificate, so a mismatch names its place. */
function compare(typed: string | undefined, { subject }: Certificate, index: number): Set<KeyInfo> {
  if (typed === undefined) return new Set();
  try {
    return matchFingerprints(typed, subject.keys);
  } catch (error) {
    throw error instanceof InvalidInput
      ? new InvalidInput(error.message, `fingerprint-${index}`)
      : error;
  }
}
