// Encodes the bytes that a key signs, for a certificate, a request or a revocation list. The
// generators of @peculiar/x509 want a key to sign with, and ours stay behind the gate.
import { utf8 } from '../../crypto/bytes.ts';
import { TAG } from '../asn1.ts';
import * as der from '../der.ts';
import type { CertificateFields } from './certificate.ts';
import {
  CRL_NUMBER,
  type CrlEntry,
  type CrlFields,
  HOLD_INSTRUCTION,
  INVALIDITY_DATE,
  REASON_CODE,
  REASONS,
} from './crl.ts';
import type { Extension } from './extensions.ts';
import { EXTENSION_REQUEST, type RequestFields } from './request.ts';

const ENUMERATED = 0x0a;
const TRUE = der.element(TAG.boolean, Uint8Array.of(0xff));

/** `serial` is an unsigned number here. */
export type CertificateDraft = Omit<
  CertificateFields,
  'version' | 'authority' | 'extendedKeyUsages'
>;

function encodeExtensions(extensions: Extension[]): Uint8Array {
  return der.sequence(
    ...extensions.map(({ oid, critical, value }) =>
      der.sequence(der.oid(oid), ...(critical ? [TRUE] : []), der.octetString(value)),
    ),
  );
}

/** `algorithm` is an encoded AlgorithmIdentifier, here and below. Without extensions, it is of version 1. */
export function certificateToBeSigned(draft: CertificateDraft, algorithm: Uint8Array): Uint8Array {
  const hasExtensions = draft.extensions.length > 0;
  return der.sequence(
    ...(hasExtensions ? [der.tagged(0, der.integer(2))] : []),
    der.integer(draft.serial),
    algorithm,
    draft.issuer.encoded,
    der.sequence(der.time(draft.notBefore), der.time(draft.notAfter)),
    draft.subject.encoded,
    draft.spki,
    ...(hasExtensions ? [der.tagged(3, encodeExtensions(draft.extensions))] : []),
  );
}

export function requestToBeSigned({ subject, spki, extensions }: RequestFields): Uint8Array {
  const asked = der.sequence(der.oid(EXTENSION_REQUEST), der.set(encodeExtensions(extensions)));
  const attributes = der.tagged(0, ...(extensions.length > 0 ? [asked] : []));
  return der.sequence(der.integer(0), subject.encoded, spki, attributes);
}

function encodeEntry({ serial, at, reason, invalidAt, holdInstruction }: CrlEntry): Uint8Array {
  const extensions: Extension[] = [];
  const add = (oid: string, value: Uint8Array) => extensions.push({ oid, critical: false, value });
  // RFC 5280, section 5.3.1: "unspecified" is said by leaving the reason out.
  if (reason !== 'unspecified')
    add(REASON_CODE, der.element(ENUMERATED, Uint8Array.of(REASONS[reason].code)));
  if (holdInstruction) add(HOLD_INSTRUCTION, der.oid(holdInstruction));
  if (invalidAt) {
    const digits = invalidAt.slice(0, 19).replace(/\D/g, '');
    add(INVALIDITY_DATE, der.element(TAG.generalizedTime, utf8(`${digits}Z`)));
  }
  return der.sequence(
    der.element(TAG.integer, Buffer.from(serial, 'hex')),
    der.time(new Date(at)),
    ...(extensions.length > 0 ? [encodeExtensions(extensions)] : []),
  );
}

export interface CrlDraft extends Pick<CrlFields, 'issuer' | 'thisUpdate' | 'entries'> {
  nextUpdate: Date;
  number: bigint;
  authorityKey: Extension;
}

export function crlToBeSigned(draft: CrlDraft, algorithm: Uint8Array): Uint8Array {
  const { entries, number, authorityKey } = draft;
  const value = der.integer(number);
  return der.sequence(
    der.integer(1),
    algorithm,
    draft.issuer.encoded,
    der.time(draft.thisUpdate),
    der.time(draft.nextUpdate),
    ...(entries.length > 0 ? [der.sequence(Buffer.concat(entries.map(encodeEntry)))] : []),
    der.tagged(0, encodeExtensions([authorityKey, { oid: CRL_NUMBER, critical: false, value }])),
  );
}

export function withSignature(
  toBeSigned: Uint8Array,
  algorithm: Uint8Array,
  signature: Uint8Array,
): Uint8Array {
  return der.sequence(toBeSigned, algorithm, der.bitString(signature));
}
