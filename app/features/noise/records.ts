// What a ring keeps for Noise beside keys and certificates.
import * as z from 'zod';
import { Refused } from '../../errors.ts';
import type { Stored } from '../../keyring/collection.ts';
import type { RecordKind } from '../../keyring/record-kind.ts';
import type { Ring } from '../../keyring/ring.ts';
import { subjectSha256Of } from './format/certificate.ts';
import type { Subject } from './format/messages.ts';

const TRUSTED_SIGNER = z.object({
  /** The raw Ed25519 key, in hex. */
  publicKey: z.string(),
  /** The owner's name for whoever holds it. */
  name: z.string(),
  /** The roles for which its word counts. Absent, it counts for all. */
  roles: z.array(z.string()).optional(),
  /** Whether the keys that it signs may vouch for others in turn. */
  introducer: z.boolean(),
  trustedAt: z.string(),
});

export type TrustedSigner = z.output<typeof TRUSTED_SIGNER>;

export const NOISE_TRUST: RecordKind<TrustedSigner> = {
  kind: 'noise-trust',
  schema: TRUSTED_SIGNER,
  nameOf: ({ publicKey }) => publicKey,
  isGrant: true,
  incidental: ['name', 'trustedAt'],
  merge: (ours, theirs) => [
    {
      ...ours,
      roles: ours.roles?.filter((role) => theirs.roles?.includes(role) ?? true) ?? theirs.roles,
      introducer: ours.introducer && theirs.introducer,
    },
  ],
};

const CHALLENGE = z.object({
  /** In hex. */
  nonce: z.string(),
  label: z.string(),
  subjectSha256: z.string(),
  expiresAt: z.string(),
  /** `used` once a signature has relied on it. The record stays until it expires, so that restoring a backup cannot revive it. */
  state: z.enum(['waiting', 'answered', 'used']),
  /** The places of the proven keys among the subject's. */
  proven: z.array(z.number()),
});

export type ChallengeRecord = z.output<typeof CHALLENGE>;

/**
 * A request for proof of possession. Until it is answered, its body is JSON with the encoded `subject`
 * and the handshakes' ephemeral keys as `secrets`, all in base64. Afterwards it is empty.
 */
export const NOISE_CHALLENGES: RecordKind<ChallengeRecord> = {
  kind: 'noise-challenge',
  schema: CHALLENGE,
  nameOf: ({ nonce }) => nonce,
  hasBody: true,
  merge: (ours, theirs) => [theirs.state === 'used' ? theirs : ours],
};

export const hasExpired = ({ expiresAt }: ChallengeRecord) => Date.parse(expiresAt) < Date.now();

/** The proofs for this very subject on which no signature has yet relied. */
export function proofsFor(ring: Ring, subject: Subject): Stored<ChallengeRecord>[] {
  const sha256 = subjectSha256Of(subject);
  return ring
    .collection(NOISE_CHALLENGES)
    .list()
    .filter((it) => it.subjectSha256 === sha256 && it.state === 'answered' && !hasExpired(it));
}

export function useUpProofs(ring: Ring, proofs: Stored<ChallengeRecord>[]): void {
  const challenges = ring.collection(NOISE_CHALLENGES);
  ring.transaction(() => {
    for (const proof of proofs) {
      if (challenges.get(proof.nonce)?.state !== 'answered')
        throw new Refused('Another signature has just used this proof. Ask for a new one.');
      challenges.update(proof, { state: 'used' });
    }
  });
}

export const KINDS = [NOISE_TRUST, NOISE_CHALLENGES];
