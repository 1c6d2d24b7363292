// The fields of a certificate (RFC 5280, section 4.1) that the whole product relies on. They are read
// straight from the ASN.1, which is several times quicker than @peculiar/x509 and keeps exact bytes.
import { normaliseSpki } from '../../crypto/public-keys.ts';
import { attempt } from '../../errors.ts';
import { Asn1, TAG } from '../asn1.ts';
import {
  alternativeNamesIn,
  type Extension,
  grantsAuthority,
  purposesIn,
  readExtensions,
} from './extensions.ts';
import { comparableName, type DistinguishedName, nameField, readName, shortName } from './names.ts';
import { isSignedBy, readSigned, type Signed } from './signed.ts';

/** What is under the signature. */
export interface CertificateFields {
  version: number;
  /** The content of the INTEGER, as encoded. */
  serial: Uint8Array;
  issuer: DistinguishedName;
  subject: DistinguishedName;
  notBefore: Date;
  notAfter: Date;
  /** In canonical form. */
  spki: Uint8Array;
  extensions: Extension[];
  /** True if basic constraints or key usage let the key sign certificates. */
  authority: boolean;
  extendedKeyUsages: string[];
}

export interface Certificate extends Signed, CertificateFields {}

export function readCertificateFields(toBeSigned: Asn1): CertificateFields {
  const version = toBeSigned.tagged(0);
  const field = (index: number) => toBeSigned.at(index + (version ? 1 : 0));
  const extensions = readExtensions(toBeSigned.tagged(3)?.at(0));

  return {
    version: (version?.at(0).count() ?? 0) + 1,
    serial: field(0).expect(TAG.integer).content,
    issuer: readName(field(2)),
    notBefore: field(3).at(0).time(),
    notAfter: field(3).at(1).time(),
    subject: readName(field(4)),
    spki: normaliseSpki(field(5).expect(TAG.sequence).encoded),
    extensions,
    authority: grantsAuthority(extensions),
    extendedKeyUsages: extensions.flatMap((extension) => purposesIn([extension])),
  };
}

export function readCertificate(bytes: Uint8Array): Certificate {
  const signed = readSigned(bytes, 'certificate');
  return { ...signed, ...readCertificateFields(signed.toBeSigned) };
}

/** True of a root, and of a certificate that links an authority's old key to its new one. */
export function isSelfIssued({
  subject,
  issuer,
}: Pick<CertificateFields, 'subject' | 'issuer'>): boolean {
  return comparableName(subject) === comparableName(issuer);
}

export function isSelfSigned(certificate: Certificate): boolean {
  return isSelfIssued(certificate) && isSignedBy(certificate, certificate.spki);
}

/** What a person would call the certificate's holder. */
export function holderOf({
  subject,
  extensions,
}: Pick<CertificateFields, 'subject' | 'extensions'>): string | undefined {
  return shortName(subject) || attempt(() => alternativeNamesIn(extensions))?.[0]?.value;
}

export const MARK = 'Namecoin TLS Certificate';

/** Whether the subject says that the certificate is of this kind. */
export const isForNamecoin = ({ subject }: CertificateFields): boolean =>
  nameField(subject, 'serialNumber') === MARK;
