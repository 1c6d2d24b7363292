import * as z from 'zod';
import { fromHex } from '../../../crypto/bytes.ts';
import { attempt, InvalidInput, NotFound } from '../../../errors.ts';
import { displayName } from '../format/certificate.ts';
import {
  digestOfKey,
  fingerprintDigits,
  fingerprintOf,
  isSigningKey,
  keyHexOf,
  matchFingerprints,
  spkiSha256Of,
} from '../format/keys.ts';
import type { KeyInfo } from '../format/messages.ts';
import { isCompromised } from '../../../keyring/compromise.ts';
import { documentsOfKey } from '../../../keyring/documents.ts';
import { NOISE_TRUST, type TrustedSigner } from '../trust-records.ts';
import type { Ring } from '../../../keyring/ring.ts';
import { type Knowledge, NO_KNOWLEDGE } from '../trust.ts';
import { MIN_FINGERPRINT_DIGITS } from '../../../workspace/lookup.ts';
import { type Context, LABEL, operation } from '../../../workspace/operation.ts';
import type { Workspace } from '../../../workspace/workspace.ts';
import { certificateOf, load, noiseDocumentOf, SOURCE } from '../certificates.ts';

const signingKey = (hex: string): KeyInfo => ({ algorithm: 'Ed25519', key: fromHex(hex) });

/**
 * The owner's identities count for every role and introduce nobody, until the owner says otherwise.
 * Their other keys do not: a remote session can have one of those sign a digest that nobody can read.
 */
export function knowledgeOf(workspace: Workspace): Knowledge {
  if (!workspace.isUnlocked) return NO_KNOWLEDGE;
  const { ring } = workspace;
  const ownKey = (key: KeyInfo) => ring.keys.get(spkiSha256Of(key) ?? '');
  return {
    anchorFor(key) {
      const own = ownKey(key);
      const isIdentity = own && !own.binnedAt && noiseDocumentOf(ring, own);
      const implied = isIdentity ? { name: own.label, introducer: false } : undefined;
      return ring.collection(NOISE_TRUST).get(keyHexOf(key)) ?? implied;
    },
    certificatesFor: (key) =>
      documentsOfKey(ring.documents, spkiSha256Of(key) ?? '')
        .filter(({ format, binnedAt }) => format === 'noise' && !binnedAt)
        .flatMap((document) => attempt(() => certificateOf(ring, document)) ?? []),
    isCompromised: (key) => isCompromised(ring, spkiSha256Of(key) ?? ''),
  };
}

function describe({ publicKey, name, roles, introducer, trustedAt }: TrustedSigner) {
  const scope = [
    roles ? `Trusted for ${roles.join(', ')}` : 'Trusted for every role',
    introducer ? 'may introduce other signers' : 'introduces nobody',
  ].join('; ');
  const fingerprint = fingerprintOf(signingKey(publicKey));
  return { publicKey, fingerprint, name, roles, introducer, trustedAt, scope };
}

const SIGNER = z.union([
  SOURCE,
  z.object({ publicKey: z.string().regex(/^[0-9a-f]{64}$/i, 'An Ed25519 key has 64 hex digits.') }),
]);

async function resolve(
  context: Context,
  signer: z.output<typeof SIGNER>,
  fingerprint: string | undefined,
): Promise<{ key: KeyInfo; claim: string | undefined }> {
  const subject =
    'publicKey' in signer ? undefined : (await load(context, signer)).chain[0].subject;
  const keys = 'publicKey' in signer ? [signingKey(signer.publicKey)] : (subject?.keys ?? []);
  if (!keys.some(isSigningKey))
    throw new InvalidInput('This certificate has no Ed25519 key, so it cannot sign for others.');

  const named = fingerprint?.trim() ? [...matchFingerprints(fingerprint, keys)] : keys;
  const [key, another] = named.filter(isSigningKey);
  if (!key || another)
    throw new InvalidInput('Give the fingerprint of the one Ed25519 key to trust.', 'fingerprint');
  return { key, claim: subject && displayName(subject) };
}

/** The key that `trustNoiseSigner` would trust, for the owner to see first. */
export const previewNoiseSigner = operation(
  { signer: SIGNER, fingerprint: z.string().optional() },
  async (context, { signer, fingerprint }) => {
    const { key, claim } = await resolve(context, signer, fingerprint);
    const trusted = context.workspace.ring.collection(NOISE_TRUST).get(keyHexOf(key));
    return {
      publicKey: keyHexOf(key),
      fingerprint: fingerprintOf(key),
      name: trusted?.name ?? claim,
      roles: { exact: trusted?.roles?.join('\n') ?? '' },
      introducer: trusted?.introducer ?? false,
    };
  },
);

/** Replaces whatever was decided about this key before. Without `roles`, it is trusted for all. */
export const trustNoiseSigner = operation(
  {
    signer: SIGNER,
    fingerprint: z.string().optional(),
    name: LABEL.optional(),
    roles: z
      .array(z.string().trim().min(1, 'A role cannot be empty.').max(1000))
      .min(1, 'Name at least one role.')
      .max(256)
      .optional(),
    introducer: z.boolean().default(false),
  },
  async (context, { signer, fingerprint, roles, introducer, ...input }) => {
    const { key, claim } = await resolve(context, signer, fingerprint);
    const { ring, gate } = context.workspace;
    const signers = ring.collection(NOISE_TRUST);
    const publicKey = keyHexOf(key);
    const name = input.name ?? signers.get(publicKey)?.name ?? claim;
    if (!name) throw new InvalidInput('Give this signer a name.', 'name');

    return ring.transaction(() => {
      const trustedAt = new Date().toISOString();
      const trusted = describe(signers.put({ publicKey, name, roles, introducer, trustedAt }));
      gate.audit.append({
        action: 'trust',
        decision: 'done',
        summary: `Trust the Noise signer "${name}"`,
        facts: [
          { label: 'Signing key', value: trusted.fingerprint, style: 'code' },
          { label: 'Scope', value: trusted.scope },
        ],
      });
      return trusted;
    });
  },
);

export const listNoiseTrust = operation({}, ({ workspace: { ring } }) =>
  ring.collection(NOISE_TRUST).list().map(describe),
);

function findTrusted(ring: Ring, reference: string) {
  const digits = fingerprintDigits(reference);
  const [found, another] = ring
    .collection(NOISE_TRUST)
    .list()
    .filter(
      ({ name, publicKey }) =>
        name === reference ||
        (digits.length >= MIN_FINGERPRINT_DIGITS &&
          digestOfKey(signingKey(publicKey)).startsWith(digits)),
    );
  if (!found) {
    throw new NotFound(
      `You trust no Noise signer "${reference}". "countersign noise trust list" shows them.`,
    );
  }
  if (another) throw new InvalidInput(`"${reference}" fits several signers. Give a fingerprint.`);
  return found;
}

/** `signer` is a name or a fingerprint. */
export const distrustNoiseSigner = operation(
  { signer: z.string() },
  ({ workspace: { ring, gate } }, { signer }) =>
    ring.transaction(() => {
      const found = findTrusted(ring, signer);
      ring.collection(NOISE_TRUST).remove(found);
      gate.audit.append({
        action: 'trust',
        decision: 'done',
        summary: `Stop trusting the Noise signer "${found.name}"`,
      });
      return describe(found);
    }),
);
