// The warnings that come from the ring, and not from the bytes. They can arise while a request waits.
import { type Certificate, holderOf } from '../formats/x509/certificate.ts';
import { REASONS } from '../formats/x509/crl.ts';
import { revocationOf } from '../keyring/revocations.ts';
import type { Ring } from '../keyring/ring.ts';

const ALTERED =
  'The key ring was damaged or altered outside Countersign, so a rule or a limit on this key may have been lost. Check it in Settings, or with "countersign doctor".';

export function revocationWarnings(ring: Ring, certificates: Certificate[]): string[] {
  return certificates.flatMap((certificate) => {
    const revocation = revocationOf(ring, certificate);
    return revocation
      ? `The certificate of ${holderOf(certificate) ?? 'this key'} was revoked on ${revocation.at.slice(0, 10)}: ${REASONS[revocation.reason].words}. Verifiers may reject this signature.`
      : [];
  });
}

export function ringWarnings(ring: Ring, certificates: Certificate[]): string[] {
  return [...(ring.isAltered ? [ALTERED] : []), ...revocationWarnings(ring, certificates)];
}
