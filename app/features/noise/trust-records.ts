import * as z from 'zod';
import type { RecordKind } from '../../keyring/collection.ts';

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
  merge: (ours, theirs) => [
    {
      ...ours,
      roles: ours.roles?.filter((role) => theirs.roles?.includes(role) ?? true) ?? theirs.roles,
      introducer: ours.introducer && theirs.introducer,
    },
  ],
};
