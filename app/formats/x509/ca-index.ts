// The database of `openssl ca` and easy-rsa, index.txt: one line for each certificate.
import { toHex, utf8 } from '../../crypto/bytes.ts';
import { attempt, Damaged, LimitExceeded, NotRecognised } from '../../errors.ts';
import { Asn1, TAG } from '../asn1.ts';
import * as der from '../der.ts';
import { decodeLoosely } from '../text.ts';
import type { CrlEntry, Reason } from './crl.ts';

export const MAX_INDEX_BYTES = 16 * 1024 * 1024;
const MAX_LINES = 100_000;

/** Status, end, revocation, serial number, file name and subject. Editors turn the tabs into spaces. */
const ROW = /^([VRE])\s+(\d+Z)\s+(?:(\d+Z(?:,\S*)?)\s+)?([0-9A-Fa-f]{1,128})\s+(\S.*)$/;

/** OpenSSL ignores their case. The last three are followed by a detail. */
const REASON_WORDS = new Map<string, Reason>([
  ['unspecified', 'unspecified'],
  ['keycompromise', 'key-compromise'],
  ['cacompromise', 'ca-compromise'],
  ['affiliationchanged', 'affiliation-changed'],
  ['superseded', 'superseded'],
  ['cessationofoperation', 'cessation-of-operation'],
  ['certificatehold', 'hold'],
  ['removefromcrl', 'remove-from-crl'],
  ['privilegewithdrawn', 'privilege-withdrawn'],
  ['aacompromise', 'aa-compromise'],
  ['holdinstruction', 'hold'],
  ['keytime', 'key-compromise'],
  ['cakeytime', 'ca-compromise'],
]);

const HOLD_INSTRUCTIONS = new Map(
  ['none', 'callissuer', 'reject'].map((name, index) => [
    `holdinstruction${name}`,
    `1.2.840.10040.2.${index + 1}`,
  ]),
);

export interface IndexRow {
  line: number;
  /** As in `CrlEntry`. */
  serial: string;
  notAfter: string;
  subject: string;
  revocation: CrlEntry | undefined;
}

/** A serial number as tools print it, in the form of `CrlEntry`. Undefined if it is not in hex. */
export function parseSerial(text: string): string | undefined {
  const digits = text.replace(/^\s*(serial\s*=)?\s*(0x)?|[\s:]/gi, '');
  if (!/^[0-9a-f]{1,128}$/i.test(digits)) return undefined;
  return toHex(Asn1.parse(der.integer(BigInt(`0x${digits}`)), 'serial number').content);
}

function readRow(text: string, line: number): IndexRow {
  const refuse = (why: string): never => {
    throw new Damaged(`Line ${line} of the index ${why}. Nothing was taken from it.`);
  };
  const timeOf = (digits = '') => {
    const tag = digits.length === 13 ? TAG.utcTime : TAG.generalizedTime;
    const time = attempt(() => Asn1.parse(der.element(tag, utf8(digits)), 'date').time());
    return time?.toISOString() ?? refuse('has a date that cannot be read');
  };
  const instructionOf = (name = '') =>
    HOLD_INSTRUCTIONS.get(name.toLowerCase()) ??
    (/^[12]\.[1-3]?\d(\.\d{1,9}){1,18}$/.test(name)
      ? name
      : refuse('has a hold instruction that is not known'));

  const [, status, end, revoked, digits = '', rest = ''] =
    ROW.exec(text) ?? refuse('is not a status, dates, a serial number, a file and a subject');
  if ((status === 'R') !== (revoked !== undefined))
    refuse('has a status that does not agree with its date of revocation');
  const serial = parseSerial(digits) ?? refuse('has no serial number');
  const row = { line, serial, notAfter: timeOf(end), subject: rest.replace(/^\S+\s*/, '') };
  if (revoked === undefined) return { ...row, revocation: undefined };

  const [at, spelling = 'unspecified', detail, ...more] = revoked.split(',');
  const word = spelling.toLowerCase();
  const reason = REASON_WORDS.get(word) ?? refuse('has a reason that is not known');
  const details = {
    ...(word.endsWith('keytime') && { invalidAt: timeOf(detail) }),
    ...(word === 'holdinstruction' && { holdInstruction: instructionOf(detail) }),
  };
  if (more.length > 0 || (detail !== undefined && Object.keys(details).length === 0))
    refuse('has more after its reason than can be read');
  return { ...row, revocation: { serial, at: timeOf(at), reason, ...details } };
}

/** All of it or nothing, since a line that was passed over could be a revocation. */
export function readIndex(bytes: Uint8Array): IndexRow[] {
  const lines = decodeLoosely(bytes).split('\n', MAX_LINES + 2);
  if (lines.length > MAX_LINES + 1)
    throw new LimitExceeded(`The index has more than ${MAX_LINES} lines, which is the limit.`);
  const rows = lines
    .map((line) => line.trim())
    .flatMap((line, index) =>
      line === '' || line.startsWith('#') ? [] : readRow(line, index + 1),
    );
  if (rows.length === 0)
    throw new NotRecognised('The index is empty: it names no certificate, revoked or not.');
  return rows;
}
