// What KeyNote leaves to the application: whether a principal can still be relied on.
import { sha256Hex } from '../../crypto/digest.ts';
import { type Principal, principalName } from '../../formats/keynote/principals.ts';
import { PAIRINGS } from '../../keyring/pairings.ts';
import type { KnownPairings } from '../../keyring/policy.ts';
import { revocationOf } from '../../keyring/revocations.ts';
import type { Ring } from '../../keyring/ring.ts';

export function objectionToKey(ring: Ring, principal: Principal, now: Date): string | undefined {
  const { spki, certificate } = principal;
  if (spki && ring.keys.get(sha256Hex(spki))?.compromisedAt)
    return `The key of ${principalName(principal)} is marked as compromised.`;
  if (!certificate) return undefined;

  const about = (fault: string) => `The certificate of ${principalName(principal)} ${fault}.`;
  const day = (date: Date) => date.toISOString().slice(0, 10);
  if (now > certificate.notAfter) return about(`expired on ${day(certificate.notAfter)}`);
  if (now < certificate.notBefore) return about(`is not valid until ${day(certificate.notBefore)}`);
  return revocationOf(ring, certificate) && about('is revoked');
}

export function objectionToPairing(
  ring: Ring,
  name: string,
  known: KnownPairings,
): string | undefined {
  const pairing = ring.collection(PAIRINGS).get(name);
  if (!pairing) return `There is no pairing "${name}".`;
  return known.some((it) => it.name === name && it.createdAt === pairing.createdAt)
    ? undefined
    : `The pairing "${name}" was made after you agreed to this. Renew it to include that pairing.`;
}
