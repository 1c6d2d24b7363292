import * as z from 'zod';
import { fromHex } from '../../../crypto/bytes.ts';
import { InvalidInput, NotFound } from '../../../errors.ts';
import type { Ring } from '../../../keyring/ring.ts';
import { MIN_FINGERPRINT_DIGITS } from '../../../workspace/lookup.ts';
import { type Context, LABEL, operation } from '../../../workspace/operation.ts';
import { load, SOURCE } from '../certificates.ts';
import { displayName } from '../format/certificate.ts';
import {
  digestOfKey,
  fingerprintDigits,
  fingerprintOf,
  isSigningKey,
  keyHexOf,
  matchFingerprints,
} from '../format/keys.ts';
import type { KeyInfo } from '../format/messages.ts';
import { NOISE_TRUST, type TrustedSigner } from '../records.ts';

const signingKey = (hex: string): KeyInfo => ({ algorithm: 'Ed25519', key: fromHex(hex) });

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
      gate.audit.done('trust', `Trust the Noise signer "${name}"`, {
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
      gate.audit.done('trust', `Stop trusting the Noise signer "${found.name}"`);
      return describe(found);
    }),
);
