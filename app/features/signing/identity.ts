import { Refused } from '../../errors.ts';
import { rcodesignFault } from '../../formats/apple/rcodesign-faults.ts';
import { readCertificate } from '../../formats/x509/certificate.ts';
import { whyNot } from '../../gate/uses.ts';
import { revocationWarnings } from '../../gate/warnings.ts';
import { certificatesOfKey, issuersOf } from '../../keyring/chains.ts';
import type { Key } from '../../keyring/keys.ts';
import { revocationOfDocument } from '../../keyring/revocations.ts';
import type { Ring } from '../../keyring/ring.ts';
import { matchingItems } from '../../workspace/lookup.ts';
import { validityWarning } from './explain.ts';
import type { SigningIdentity } from './signer.ts';

/** A key with the certificate that it presents: the one that `reference` names, if it names one, or else its best. */
export function signingIdentity(ring: Ring, key: Key, reference?: string): SigningIdentity {
  const obstacle = whyNot(ring, key, 'remote-signing');
  const certificates = certificatesOfKey(ring.documents, key.spkiSha256);
  const named = reference === undefined ? [] : matchingItems(ring, reference);
  if (obstacle) throw new Refused(obstacle);
  const document =
    certificates.find((certificate) => named.includes(certificate)) ??
    certificates.find((certificate) => !revocationOfDocument(ring, certificate)) ??
    certificates[0];
  if (!document) throw new Refused(`The key "${key.label}" has no certificate.`);

  const { documents } = ring;
  return {
    key,
    certificate: readCertificate(documents.body(document)),
    chain: issuersOf(documents, document).map((issuer) => readCertificate(documents.body(issuer))),
  };
}

/** What the owner should know before using this identity in a session. */
export function identityWarnings(ring: Ring, identity: SigningIdentity): string[] {
  const { key, certificate, chain } = identity;
  const fault = rcodesignFault(key.type, certificate);
  return [
    fault && `${fault} This concerns only plain rcodesign sessions.`,
    validityWarning(certificate, new Date()),
    ...revocationWarnings(ring, [certificate, ...chain]),
  ].filter((warning) => warning !== undefined);
}
