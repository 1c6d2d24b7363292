// Certificate signing requests (RFC 2986).
import { normaliseSpki } from '../../crypto/public-keys.ts';
import { type Asn1, TAG } from '../asn1.ts';
import { type Extension, readExtensions } from './extensions.ts';
import { type DistinguishedName, readName } from './names.ts';
import { readSigned, type Signed } from './signed.ts';

export const EXTENSION_REQUEST = '1.2.840.113549.1.9.14';
const MICROSOFT_EXTENSION_REQUEST = '1.3.6.1.4.1.311.2.1.14';

export interface RequestFields {
  subject: DistinguishedName;
  /** In canonical form. */
  spki: Uint8Array;
  /** What it asks for. */
  extensions: Extension[];
}

export type CertificateRequest = Signed & RequestFields;

export function readRequestFields(toBeSigned: Asn1): RequestFields {
  const attributes = toBeSigned.tagged(0)?.children ?? [];
  const [asked] = [EXTENSION_REQUEST, MICROSOFT_EXTENSION_REQUEST].flatMap((oid) =>
    attributes.filter((attribute) => attribute.at(0).oid() === oid),
  );
  return {
    subject: readName(toBeSigned.at(1)),
    spki: normaliseSpki(toBeSigned.at(2).expect(TAG.sequence).encoded),
    extensions: readExtensions(asked?.at(1).children[0]),
  };
}

export function readRequest(bytes: Uint8Array): CertificateRequest {
  const signed = readSigned(bytes, 'certificate request');
  return { ...signed, ...readRequestFields(signed.toBeSigned) };
}
