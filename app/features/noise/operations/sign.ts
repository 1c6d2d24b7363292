import { randomUUID } from 'node:crypto';
import * as z from 'zod';
import { InvalidInput, messageOf, Refused } from '../../../errors.ts';
import { displayName, NOISE_C_BYTES, subjectSha256Of } from '../format/certificate.ts';
import { armoured, fileOf } from '../format/file.ts';
import { keyHexOf, keyInfoOf, matchFingerprints, spkiSha256Of } from '../format/keys.ts';
import type { Certificate, KeyInfo } from '../format/messages.ts';
import { checkSignature, HASH_NAMES, isSelfSignature } from '../format/signature.ts';
import type { Session } from '../../../gate/request.ts';
import { spkiOf } from '../../../keyring/keys.ts';
import type { Ring } from '../../../keyring/ring.ts';
import { type Evidence, permitVouching, type Vouching } from '../signing.ts';
import { makeTerms } from '../terms.ts';
import { findKey, keysOf } from '../../../workspace/lookup.ts';
import { type Context, FILE, ITEM, operation } from '../../../workspace/operation.ts';
import {
  certificateOf,
  currentVersion,
  holdsKey,
  isOwnSubject,
  load,
  type Loaded,
  noiseDocumentOf,
  revise,
  SOURCE,
} from '../certificates.ts';
import { META } from './identities.ts';
import { proofsFor, useUpProofs } from './possession.ts';
import { writeNoiseFile } from './export.ts';

const MAX_AT_ONCE = 100;

const hexSet = (keys: Iterable<KeyInfo | undefined>) => new Set([...keys].map(keyHexOf));

/** Any key of an identity stands for its signing key. */
function findSigner(ring: Ring, reference: string, isNamed: boolean): Vouching['signer'] {
  const named = findKey(ring, reference);
  const document = noiseDocumentOf(ring, named);
  if (!document) {
    throw new InvalidInput(
      `"${named.label}" is not a key of one of your Noise identities. Make one with "countersign noise new", or import its private key file.`,
      'key',
    );
  }
  const key = [named, ...keysOf(ring, document)].find(({ type }) => type === 'ed25519');
  if (!key)
    throw new InvalidInput(`"${document.label}" has no Ed25519 key, so it cannot sign.`, 'key');
  const { subject } = certificateOf(ring, document);
  return { subject, key: keyInfoOf('spki', spkiOf(key)), spkiSha256: key.spkiSha256, isNamed };
}

function evidenceOn(ring: Ring, certificate: Certificate, compared: Set<KeyInfo>) {
  const { subject, signatures } = certificate;
  const proofs = proofsFor(ring, subject);
  const selfSignatures = signatures.filter(
    (block) =>
      isSelfSignature(subject, block) && checkSignature(subject, block).state === 'current',
  );
  const evidence: Evidence = {
    isOwn: isOwnSubject(ring, subjectSha256Of(subject)),
    proven: hexSet(proofs.flatMap(({ proven }) => proven.map((index) => subject.keys[index]))),
    compared: hexSet(compared),
    selfSigned: hexSet(selfSignatures.map(({ signingKey }) => signingKey)),
    held: hexSet(subject.keys.filter((key) => holdsKey(ring, spkiSha256Of(key)))),
  };
  return { evidence, proofs };
}

interface Job extends Omit<Vouching, 'subject' | 'evidence'>, Loaded {
  compared: Set<KeyInfo>;
  out: string | undefined;
  armour: boolean;
}

async function signOne(context: Context, job: Job, session: Session | undefined) {
  const { ring, gate } = context.workspace;
  const [certificate, ...issuers] = job.chain;
  const { subject } = certificate;
  const { evidence, proofs } = evidenceOn(ring, certificate, job.compared);

  const done = new AbortController();
  const signal = AbortSignal.any([context.signal, done.signal]);
  const sign = await permitVouching(gate, { ...job, subject, evidence }, { signal, session });
  try {
    useUpProofs(ring, proofs);
  } catch (error) {
    done.abort(error);
    throw error;
  }
  const block = await sign();
  const withBlock = (old: Certificate) => ({ ...old, signatures: [...old.signatures, block] });

  const kept = ring.transaction(() => {
    // The ring's copy may have changed while the owner was deciding.
    const document =
      job.document &&
      (ring.documents.get(job.document.sha256) ?? currentVersion(ring, subjectSha256Of(subject)));
    return document && revise(ring, document, withBlock(certificateOf(ring, document)));
  });
  const file = fileOf([withBlock(certificate), ...issuers], job.isChain);
  if (job.out) await writeNoiseFile(context, job.out, file, job.armour);
  return {
    label: displayName(subject),
    validFrom: job.terms.validFrom,
    validTo: job.terms.validTo ?? null,
    certificateId: kept?.id,
    file: job.out && context.files.nameOf(job.out),
    text: armoured(file),
    warnings:
      file.bytes.length > NOISE_C_BYTES ? ['It is now too large for Noise-C. Trim it.'] : [],
  };
}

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
