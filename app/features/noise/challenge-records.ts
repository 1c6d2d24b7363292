import * as z from 'zod';
import type { RecordKind } from '../../keyring/collection.ts';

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
