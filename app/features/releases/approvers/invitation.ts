// An invitation's secret ends in the fingerprint of the key that it is for, so that no other is tried with it.
import { randomBytes } from 'node:crypto';
import { Damaged } from '../../../errors.ts';
import { decodeToken, encodeToken, INVITATION } from '../../../formats/pairing-token.ts';
import { APPROVERS, type TeamApprover } from '../../../keyring/approvers.ts';
import type { Ring } from '../../../keyring/ring.ts';

export const newSecret = (spkiSha256: string): string =>
  `${randomBytes(32).toString('hex')}.${spkiSha256}`;

export function secretOfApprover(ring: Ring, approver: TeamApprover): string {
  const approvers = ring.collection(APPROVERS);
  if (approvers.hasSoundBody(approver)) return approvers.text(approver);
  throw new Damaged(
    `The invitation of ${approver.name} is damaged in the key ring. Restore a backup, or remove them and add them again.`,
  );
}

export const writeInvitation = (relay: string, secret: string): string =>
  encodeToken({ relay, secret }, INVITATION);

export function readInvitation(text: string): { relay: string; secret: string; key: string } {
  const { relay, secret } = decodeToken(text, INVITATION);
  const key = /^[0-9a-f]{64}\.([0-9a-f]{64})$/.exec(secret)?.[1];
  if (!key) throw new Damaged(`The invitation names no key. ${INVITATION.remedy}`);
  return { relay, secret, key };
}
