// X.509 structures as documents for the ring.
import { toHex, utf8 } from '../../crypto/bytes.ts';
import { sha256Hex } from '../../crypto/digest.ts';
import { keyTypeName } from '../../crypto/key-types.ts';
import { normaliseSpki, typeOfPublicKey } from '../../crypto/public-keys.ts';
import { appleIdentityOf } from '../apple/profiles.ts';
import { counted } from '../display.ts';
import type { ParsedDocument } from '../documents.ts';
import { keyFacts } from '../key-facts.ts';
import { type Certificate, holderOf, readCertificate } from './certificate.ts';
import { readCrl } from './crl.ts';
import { PURPOSE_NAMES } from './extensions.ts';
import { comparableName, type DistinguishedName, formatName, shortName } from './names.ts';
import { readRequest } from './request.ts';
import { isSignedBy } from './signed.ts';

/** The gate looks up a certificate's issuer several times for each signature. */
const links = new WeakMap<DistinguishedName, string>();

/** The value of `links.subject` and `links.issuer`, by which a document finds its issuer. */
export function nameLink(name: DistinguishedName): string {
  const link = links.get(name) ?? sha256Hex(utf8(comparableName(name))).slice(0, 32);
  links.set(name, link);
  return link;
}

function captionOf(certificate: Certificate): string | undefined {
  if (certificate.authority) return 'Certificate authority';
  return (
    certificate.extendedKeyUsages.flatMap((usage) => PURPOSE_NAMES[usage] ?? []).join(', ') ||
    undefined
  );
}

export function certificateDocument(bytes: Uint8Array): ParsedDocument {
  const certificate = readCertificate(bytes);
  const { subject, issuer, spki, authority } = certificate;
  const apple = appleIdentityOf(certificate);
  const [notBefore, notAfter] = [
    certificate.notBefore.toISOString(),
    certificate.notAfter.toISOString(),
  ];
  const serial = toHex(certificate.serial);

  return {
    bytes,
    summary: {
      format: 'x509',
      sha256: sha256Hex(bytes),
      subject: holderOf(certificate) ?? 'Certificate without a subject',
      issuer: shortName(issuer),
      caption: apple?.profile ?? captionOf(certificate),
      spkiSha256s: [sha256Hex(spki)],
      notBefore,
      notAfter,
      authority,
      links: { subject: nameLink(subject), issuer: nameLink(issuer), serial },
    },
    facts: [
      { label: 'Subject', value: formatName(subject) },
      { label: 'Issuer', value: formatName(issuer) },
      ...(apple ? [{ label: 'Apple profile', value: apple.profile }] : []),
      ...(apple?.team ? [{ label: 'Team', value: apple.team }] : []),
      { label: 'Valid from', value: notBefore, style: 'time' },
      { label: 'Valid until', value: notAfter, style: 'time' },
      { label: 'Serial number', value: serial, style: 'hash' },
      ...keyFacts(spki),
    ],
  };
}

/** RFC 2986. */
export function csrDocument(bytes: Uint8Array): ParsedDocument {
  const request = readRequest(bytes);
  const { subject, spki } = request;
  return {
    bytes,
    summary: {
      format: 'csr',
      sha256: sha256Hex(bytes),
      subject: holderOf(request) ?? 'Request without a subject',
      spkiSha256s: [sha256Hex(spki)],
      authority: false,
      links: {},
    },
    facts: [
      { label: 'Subject', value: formatName(subject), claimed: true },
      ...keyFacts(spki),
      {
        label: 'Signature',
        value: !request.algorithm
          ? 'Not checked: Countersign does not accept its algorithm'
          : isSignedBy(request, spki)
            ? 'Made with this key'
            : 'Not valid for this key',
      },
    ],
  };
}

/** RFC 5280, section 5.1. */
export function crlDocument(bytes: Uint8Array): ParsedDocument {
  const { issuer, thisUpdate, nextUpdate, entries } = readCrl(bytes);
  const [notBefore, notAfter] = [thisUpdate.toISOString(), nextUpdate?.toISOString()];
  const revoked = counted(entries.length, 'certificate');

  return {
    bytes,
    summary: {
      format: 'crl',
      sha256: sha256Hex(bytes),
      subject: `Revocations by ${shortName(issuer)}`,
      issuer: shortName(issuer),
      caption: `${revoked} revoked`,
      spkiSha256s: [],
      notBefore,
      notAfter,
      authority: false,
      links: { issuer: nameLink(issuer) },
    },
    facts: [
      { label: 'Issuer', value: formatName(issuer) },
      { label: 'Issued', value: notBefore, style: 'time' },
      ...(notAfter ? [{ label: 'Next update', value: notAfter, style: 'time' as const }] : []),
      { label: 'Revokes', value: revoked },
    ],
  };
}

export function publicKeyDocument(spki: Uint8Array): ParsedDocument {
  const bytes = normaliseSpki(spki);
  const type = typeOfPublicKey(bytes);
  const sha256 = sha256Hex(bytes);
  return {
    bytes,
    summary: {
      format: 'public-key',
      sha256,
      subject: `${keyTypeName(type)} public key ${sha256.slice(0, 8)}`,
      spkiSha256s: [sha256],
      authority: false,
      links: {},
    },
    facts: keyFacts(bytes),
  };
}
