// Issuing a certificate again, so that what rests on the old one goes on working.
import { equalBytes } from '../../crypto/bytes.ts';
import { attempt, InvalidInput, Refused } from '../../errors.ts';
import { counted } from '../../formats/display.ts';
import { type Certificate, isForNamecoin, isSelfSigned } from '../../formats/x509/certificate.ts';
import { REASONS } from '../../formats/x509/crl.ts';
import { authoritySerialIn } from '../../formats/x509/extensions.ts';
import { TEMPLATES } from '../../formats/x509/templates.ts';
import type { CertificateDraft } from '../../formats/x509/writing.ts';
import { revocationOf } from '../../keyring/revocations.ts';
import type { Ring } from '../../keyring/ring.ts';
import { cautionsAbout } from './changes.ts';
import { isIdentifier } from './comparison.ts';
import { checkOrder, cutShort } from './issuance.ts';
import {
  findCertificate,
  type Held,
  holdsKeyOf,
  isOldRoot,
  issuedBy,
  ownIssuerOf,
  whyNoOwnIssuer,
} from './lookup.ts';
import { isLikeNewSerial, newSerial } from './signing.ts';
import { extensionWriter, periodOf } from './terms.ts';

/** Thirty years. Some certificates are written to last until the year 9999. */
const MAX_RENEWAL_SECONDS = 30 * 365 * 86_400;

export interface Renewal {
  from?: string | undefined;
  until?: string | undefined;
  /** Makes a version 1 root an authority, even if the ring holds nothing that it issued. */
  asAuthority: boolean;
  newSerial: boolean;
}

/**
 * A certificate can name its issuer's serial number, as easy-rsa's do, and OpenSSL then takes no issuer
 * with another. The ring may not hold them all, so a root from elsewhere is assumed to have some.
 */
function serialFor(old: Certificate, issued: Held[], mayKeep: boolean) {
  const bound = issued.filter(({ certificate: { extensions } }) => {
    const named = attempt(() => authoritySerialIn(extensions));
    return named && equalBytes(named, old.serial);
  }).length;
  const isForeign =
    !isLikeNewSerial(old.serial) || attempt(() => authoritySerialIn(old.extensions));
  if (bound === 0 && !isForeign) return { serial: newSerial(), changes: [] };

  // A negative serial number cannot be written again.
  if (mayKeep && (old.serial[0] ?? 0) < 0x80 && (bound > 0 || isSelfSigned(old)))
    return {
      serial: old.serial,
      changes: [
        'The serial number is kept, since certificates under this authority can name it. Replace the old certificate wherever it is installed: Firefox refuses to hold both.',
      ],
    };
  const count =
    bound > 0
      ? `The key ring holds ${counted(bound, 'such certificate')}.`
      : 'The key ring holds none.';
  return {
    serial: newSerial(),
    changes: [
      `The serial number is new, so OpenSSL will not accept under it a certificate that names the old one, as easy-rsa's do. ${count}`,
    ],
  };
}

async function extensionsOf(old: Certificate, authority: Held | undefined, isPromoted: boolean) {
  const { authorityKeyExtension, extensionsFor, subjectKeyExtension } = await extensionWriter();
  // With any extension, it would be of version 3 and no longer pass for a root.
  if (isOldRoot(old) && !isPromoted) return [];
  return [
    ...(isPromoted ? extensionsFor({ template: TEMPLATES.ca, names: [] }, old) : []),
    ...old.extensions.filter((extension) => !isIdentifier(extension)),
    subjectKeyExtension(old),
    ...(authority ? [authorityKeyExtension(authority.certificate)] : []),
  ];
}

/** The same subject, key and extensions, with new dates. */
export async function planRenewal(ring: Ring, item: string, renewal: Renewal) {
  const old = findCertificate(ring, item);
  const { certificate, document } = old;
  const authority = ownIssuerOf(ring, old);
  if (isForNamecoin(certificate))
    throw new InvalidInput(
      'A Namecoin certificate is not renewed. Make a new one for the same name, and publish its item.',
    );
  if (!authority && !(isSelfSigned(certificate) && holdsKeyOf(ring, document)))
    throw new Refused(
      whyNoOwnIssuer(ring, old) ??
        `The key ring does not hold the key of "${document.issuer}", which issued this. Send that authority a new request.`,
    );
  const isOld = isOldRoot(certificate);
  if (renewal.asAuthority && !isOld && !certificate.authority)
    throw new InvalidInput(
      'Only a version 1 root becomes an authority by being renewed.',
      'asAuthority',
    );

  const mayIssue = certificate.authority || isOld;
  const issued = mayIssue ? issuedBy(ring, old) : [];
  const isPromoted = isOld && (renewal.asAuthority || issued.length > 0);
  const revocation = revocationOf(ring, certificate);
  const { serial, changes } = mayIssue
    ? serialFor(certificate, issued, !renewal.newSerial && !revocation)
    : { serial: newSerial(), changes: [] };
  const seconds = Math.max(
    1,
    (certificate.notAfter.getTime() - certificate.notBefore.getTime()) / 1000,
  );
  const usual = `${Math.min(seconds, MAX_RENEWAL_SECONDS)}s`;
  const draft: CertificateDraft = {
    ...certificate,
    ...periodOf(renewal, usual, authority?.certificate.notAfter),
    serial,
    extensions: await extensionsOf(certificate, authority, isPromoted),
  };
  if (authority) checkOrder(ring, authority, draft);

  return {
    signer: authority ?? old,
    draft,
    warnings: revocation
      ? [`The certificate that this renews was revoked: ${REASONS[revocation.reason].words}.`]
      : [],
    changes: [
      ...(isPromoted
        ? [
            'The old root is of version 1. The new one is of version 3, and says that it is an authority.',
          ]
        : []),
      ...changes,
      ...cutShort(renewal, draft, authority),
      ...cautionsAbout(draft),
    ],
  };
}
