// The fields of a certificate (RFC 5280, section 4.1) that the whole product relies on. They are read
// straight from the ASN.1, which is several times quicker than @peculiar/x509 and keeps exact bytes.
import { normaliseSpki } from '../../crypto/public-keys.ts';
import { Asn1, TAG } from '../asn1.ts';
import { type DistinguishedName, readName } from './names.ts';
import { readSigned, type Signed } from './signed.ts';

const BASIC_CONSTRAINTS = '2.5.29.19';
const KEY_USAGE = '2.5.29.15';
const EXTENDED_KEY_USAGE = '2.5.29.37';
const KEY_CERT_SIGN = 0x04;

export interface Extension {
  oid: string;
  critical: boolean;
  value: Uint8Array;
}

export interface Certificate extends Signed {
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

const isTrue = (node: Asn1 | undefined) => node?.tag === TAG.boolean && node.content[0] !== 0;

export function readExtensions(list: Asn1 | undefined): Extension[] {
  return (list?.children ?? []).map((extension) => ({
    oid: extension.at(0).oid(),
    critical: isTrue(extension.at(1)),
    value: extension.at(extension.children.length - 1).octets(),
  }));
}

export function readCertificate(bytes: Uint8Array): Certificate {
  const signed = readSigned(bytes, 'certificate');
  const { toBeSigned } = signed;
  const field = (index: number) => toBeSigned.at(index + (toBeSigned.tagged(0) ? 1 : 0));

  const extensions = readExtensions(toBeSigned.tagged(3)?.at(0));
  const values = (oid: string) =>
    extensions
      .filter((extension) => extension.oid === oid)
      .map(({ value }) => Asn1.parse(value, 'certificate'));

  return {
    ...signed,
    serial: field(0).expect(TAG.integer).content,
    issuer: readName(field(2)),
    notBefore: field(3).at(0).time(),
    notAfter: field(3).at(1).time(),
    subject: readName(field(4)),
    spki: normaliseSpki(field(5).expect(TAG.sequence).encoded),
    extensions,
    authority:
      values(BASIC_CONSTRAINTS).some((value) => isTrue(value.children[0])) ||
      values(KEY_USAGE).some((value) => ((value.content[1] ?? 0) & KEY_CERT_SIGN) !== 0),
    extendedKeyUsages: values(EXTENDED_KEY_USAGE).flatMap((value) =>
      value.children.map((usage) => usage.oid()),
    ),
  };
}
