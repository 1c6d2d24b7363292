// Signs one certificate with one of the owner's identities, after weighing what the ring knows of it.
import { InvalidInput } from '../../errors.ts';
import type { Session } from '../../gate/request.ts';
import { spkiOf } from '../../keyring/keys.ts';
import type { Ring } from '../../keyring/ring.ts';
import { findKey, keysOf } from '../../workspace/lookup.ts';
import type { Context } from '../../workspace/operation.ts';
import {
  certificateOf,
  currentVersion,
  holdsKey,
  isOwnSubject,
  type Loaded,
  noiseDocumentOf,
  revise,
  writeNoiseFile,
} from './certificates.ts';
import { displayName, NOISE_C_BYTES, subjectSha256Of } from './format/certificate.ts';
import { armoured, fileOf } from './format/file.ts';
import { keyHexOf, keyInfoOf, spkiSha256Of } from './format/keys.ts';
import type { Certificate, KeyInfo } from './format/messages.ts';
import { checkSignature, isSelfSignature } from './format/signature.ts';
import { proofsFor, useUpProofs } from './records.ts';
import { type Evidence, permitVouching, type Vouching } from './signing.ts';

const hexSet = (keys: Iterable<KeyInfo | undefined>) => new Set([...keys].map(keyHexOf));

/** Any key of an identity stands for its signing key. */
export function findSigner(ring: Ring, reference: string, isNamed: boolean): Vouching['signer'] {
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

export interface Job extends Omit<Vouching, 'subject' | 'evidence'>, Loaded {
  compared: Set<KeyInfo>;
  out: string | undefined;
  armour: boolean;
}

export async function signOne(context: Context, job: Job, session: Session | undefined) {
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
