// Writes DER from parts that are already encoded, so that bytes under a signature pass through as they are.
import { concat, fromBigInt, utf8 } from '../crypto/bytes.ts';
import { TAG } from './asn1.ts';
import { CONSTRUCTED } from './ber.ts';

/** `identifier` is the whole first octet. */
export function element(identifier: number, ...parts: Uint8Array[]): Uint8Array {
  const content = Buffer.concat(parts);
  const length = fromBigInt(BigInt(content.length));
  const header = content.length < 0x80 ? [identifier] : [identifier, 0x80 | length.length];
  return concat(Uint8Array.from(header), length, content);
}

export const sequence = (...parts: Uint8Array[]): Uint8Array =>
  element(TAG.sequence | CONSTRUCTED, ...parts);

/** A SET OF, in the order that DER prescribes. */
export const set = (...parts: Uint8Array[]): Uint8Array =>
  element(TAG.set | CONSTRUCTED, ...parts.toSorted(Buffer.compare));

/** A SET in the order given. It takes an array, since one from outside may be too long to pass as arguments. */
export const unsortedSet = (parts: Uint8Array[]): Uint8Array =>
  element(TAG.set | CONSTRUCTED, Buffer.concat(parts));
/** A constructed `[number]`: an explicit tag, or an implicit one on a SEQUENCE or SET. */
export const tagged = (number: number, ...parts: Uint8Array[]): Uint8Array =>
  element(TAG.context(number) | CONSTRUCTED, ...parts);

export const octetString = (bytes: Uint8Array): Uint8Array => element(TAG.octetString, bytes);

export const bitString = (bytes: Uint8Array): Uint8Array =>
  element(TAG.bitString, Uint8Array.of(0), bytes);

export { encodeOid as oid } from './oids.ts';

export const NULL: Uint8Array = Uint8Array.of(TAG.null, 0);

/** A non-negative INTEGER, from a number or from big-endian bytes. */
export function integer(value: number | bigint | Uint8Array): Uint8Array {
  const bytes = value instanceof Uint8Array ? value : fromBigInt(BigInt(value));
  const start = bytes.findIndex((byte) => byte !== 0);
  const digits = start === -1 ? Uint8Array.of(0) : bytes.subarray(start);
  return element(TAG.integer, (digits[0] ?? 0) >= 0x80 ? concat(Uint8Array.of(0), digits) : digits);
}

/** UTCTime from 1950 to 2049 and GeneralizedTime otherwise, as RFC 5280 and RFC 5652 require. */
export function time(date: Date): Uint8Array {
  const digits = `${date.toISOString().slice(0, 19).replace(/\D/g, '')}Z`;
  const year = date.getUTCFullYear();
  return year >= 1950 && year < 2050
    ? element(TAG.utcTime, utf8(digits.slice(2)))
    : element(TAG.generalizedTime, utf8(digits));
}
