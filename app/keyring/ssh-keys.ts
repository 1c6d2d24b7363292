import * as z from 'zod';
import type { RecordKind } from './record-kind.ts';
import type { Ring } from './ring.ts';

const SSH_KEY = z.object({ spkiSha256: z.string(), label: z.string() });

/** A key that the owner has added to the SSH agent. The gate reads these, so they are the core's. */
export const SSH_KEYS: RecordKind<z.output<typeof SSH_KEY>> = {
  kind: 'ssh-key',
  schema: SSH_KEY,
  nameOf: ({ spkiSha256 }) => spkiSha256,
  isGrant: true,
  incidental: ['label'],
};

export const isInAgent = (ring: Ring, spkiSha256: string): boolean =>
  ring.collection(SSH_KEYS).get(spkiSha256) !== undefined;

/** False if it was not there. */
export function removeFromAgent(ring: Ring, spkiSha256: string): boolean {
  const record = ring.collection(SSH_KEYS).get(spkiSha256);
  if (record) ring.collection(SSH_KEYS).remove(record);
  return record !== undefined;
}
