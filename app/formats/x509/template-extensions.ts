// Writes the extensions of a template. It loads @peculiar/x509, so import it only when it is needed.
import { toHex } from '../../crypto/bytes.ts';
import { digest } from '../../crypto/digest.ts';
import { familyOf } from '../../crypto/key-types.ts';
import { typeOfPublicKey } from '../../crypto/public-keys.ts';
import { Asn1 } from '../asn1.ts';
import * as der from '../der.ts';
import {
  type Extension,
  EXTENSION,
  keyIdentifierIn,
  type NameConstraints,
  PURPOSE,
} from './extensions.ts';
import { encodeGeneralName, type GeneralName } from './general-names.ts';
import * as x509 from './library.ts';
import type { RequestFields } from './request.ts';
import type { Template } from './templates.ts';

export interface Grant extends Partial<NameConstraints> {
  template?: Template | undefined;
  names: GeneralName[];
  /** How many authorities may stand below this one. */
  pathLength?: number | undefined;
  crlUrl?: string | undefined;
}

function plain({ type, critical, value }: x509.Extension): Extension {
  return { oid: type, critical, value: new Uint8Array(value) };
}

/** A certificate's own, or else by the first method of RFC 5280, section 4.2.1.2, as OpenSSL does. */
function keyIdentifierOf({ spki, extensions }: Omit<RequestFields, 'subject'>): string {
  return toHex(
    keyIdentifierIn(extensions) ?? digest('sha1', Asn1.parse(spki, 'public key').at(1).bits()),
  );
}

export function subjectKeyExtension(holder: Omit<RequestFields, 'subject'>): Extension {
  return plain(new x509.SubjectKeyIdentifierExtension(keyIdentifierOf(holder)));
}

export function authorityKeyExtension(issuer: Omit<RequestFields, 'subject'>): Extension {
  return plain(new x509.AuthorityKeyIdentifierExtension(keyIdentifierOf(issuer)));
}

function keyUsageOf({ authority, purposes }: Template, spki: Uint8Array): number {
  const { digitalSignature, keyEncipherment, keyAgreement, keyCertSign, cRLSign } =
    x509.KeyUsageFlags;
  if (authority) return digitalSignature | keyCertSign | cRLSign;
  const family = familyOf(typeOfPublicKey(spki));
  const isForMail = purposes.includes(PURPOSE.email);
  // Before TLS 1.3, a client may encrypt its secret to an RSA server.
  if (family === 'rsa' && (isForMail || purposes.includes(PURPOSE.server)))
    return digitalSignature | keyEncipherment;
  return digitalSignature | (isForMail && family !== 'ed25519' ? keyAgreement : 0);
}

function powers(template: Template, spki: Uint8Array, pathLength: number | undefined): Extension[] {
  const { authority = false, purposes, markers = [] } = template;
  // Apple's own certificates mark the purpose as critical, and RFC 3161 requires it of a clock.
  const isCritical = markers.length > 0 || purposes.includes(PURPOSE.time);
  return [
    new x509.BasicConstraintsExtension(authority, pathLength, true),
    new x509.KeyUsagesExtension(keyUsageOf(template, spki), true),
    ...(purposes.length > 0 ? [new x509.ExtendedKeyUsageExtension(purposes, isCritical)] : []),
  ]
    .map(plain)
    .concat(markers.map((oid) => ({ oid, critical: true, value: der.NULL })));
}

function nameConstraints({ permitted = [], excluded = [] }: Grant): Extension[] {
  const parts = [permitted, excluded].flatMap((names, number) =>
    names.length > 0
      ? der.tagged(number, ...names.map((name) => der.sequence(encodeGeneralName(name))))
      : [],
  );
  return parts.length > 0
    ? [{ oid: EXTENSION.nameConstraints, critical: true, value: der.sequence(...parts) }]
    : [];
}

export function extensionsFor(
  grant: Grant,
  { subject, spki }: Omit<RequestFields, 'extensions'>,
): Extension[] {
  const { template, names, pathLength, crlUrl } = grant;
  const alternativeNames = {
    oid: EXTENSION.alternativeNames,
    // RFC 5280, section 4.2.1.6.
    critical: subject.rdns.length === 0,
    value: der.sequence(...names.map(encodeGeneralName)),
  };
  return [
    ...(template ? powers(template, spki, pathLength) : []),
    ...(names.length > 0 ? [alternativeNames] : []),
    ...nameConstraints(grant),
    ...(crlUrl ? [plain(new x509.CRLDistributionPointsExtension([crlUrl]))] : []),
  ];
}
