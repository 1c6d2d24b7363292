// Certificate revocation lists (RFC 5280, section 5).
import { toBigInt, toHex } from '../../crypto/bytes.ts';
import { attempt } from '../../errors.ts';
import { type Asn1, TAG } from '../asn1.ts';
import { type Extension, extensionValue, readExtensions } from './extensions.ts';
import { type DistinguishedName, readName } from './names.ts';
import { readSigned, type Signed } from './signed.ts';

export const CRL_NUMBER = '2.5.29.20';
export const REASON_CODE = '2.5.29.21';
export const HOLD_INSTRUCTION = '2.5.29.23';
export const INVALIDITY_DATE = '2.5.29.24';
export const DELTA_INDICATOR = '2.5.29.27';
export const ISSUING_POINT = '2.5.29.28';
const CERTIFICATE_ISSUER = '2.5.29.29';
const ENTRY_EXTENSIONS = [REASON_CODE, HOLD_INSTRUCTION, INVALIDITY_DATE];

/** The codes of section 5.3.1. */
export const REASONS = {
  unspecified: { code: 0, words: 'no reason was given' },
  'key-compromise': { code: 1, words: 'its key was compromised' },
  'ca-compromise': { code: 2, words: "an authority's key was compromised" },
  'affiliation-changed': { code: 3, words: "its holder's name or affiliation changed" },
  superseded: { code: 4, words: 'it was replaced' },
  'cessation-of-operation': { code: 5, words: 'it is no longer needed' },
  hold: { code: 6, words: 'it is on hold' },
  'remove-from-crl': { code: 8, words: 'its hold was lifted' },
  'privilege-withdrawn': { code: 9, words: 'its holder lost the right to it' },
  'aa-compromise': { code: 10, words: "an attribute authority's key was compromised" },
} as const;

export type Reason = keyof typeof REASONS;
export const REASON_NAMES = Object.keys(REASONS) as Reason[];

export interface CrlEntry {
  /** The content of the INTEGER, in hex. */
  serial: string;
  at: string;
  reason: Reason;
  /** When the key was compromised, or the certificate otherwise became invalid. */
  invalidAt?: string | undefined;
  /** An OID, which says what to do about a certificate that is on hold. */
  holdInstruction?: string | undefined;
}

export interface CrlFields {
  issuer: DistinguishedName;
  thisUpdate: Date;
  nextUpdate: Date | undefined;
  number: bigint | undefined;
  /** True if a certificate could be revoked and not be in it, as with a delta list. */
  isPartial: boolean;
  /** Those about the issuer's own certificates. */
  entries: CrlEntry[];
  /** True if an entry names another issuer, or has a critical extension that is not known. */
  hasUnreadEntries: boolean;
  extensions: Extension[];
}

export type Crl = Signed & CrlFields;

function readEntries(list: Asn1 | undefined): Pick<CrlFields, 'entries' | 'hasUnreadEntries'> {
  const entries: CrlEntry[] = [];
  let hasUnreadEntries = false;
  for (const entry of list?.eachChild() ?? []) {
    const extensions = readExtensions(entry.children[2]);
    // From here on, an indirect list speaks of another issuer's serial numbers.
    if (extensions.some(({ oid }) => oid === CERTIFICATE_ISSUER))
      return { entries, hasUnreadEntries: true };
    hasUnreadEntries ||= extensions.some(
      ({ oid, critical }) => critical && !ENTRY_EXTENSIONS.includes(oid),
    );
    const code = extensionValue(extensions, REASON_CODE)?.content[0];
    // A detail that cannot be read must not hide the revocation itself.
    const invalidAt = attempt(() => extensionValue(extensions, INVALIDITY_DATE)?.time());
    const holdInstruction = attempt(() => extensionValue(extensions, HOLD_INSTRUCTION)?.oid());
    entries.push({
      serial: toHex(entry.at(0).expect(TAG.integer).content),
      at: entry.at(1).time().toISOString(),
      reason: REASON_NAMES.find((name) => REASONS[name].code === code) ?? 'unspecified',
      ...(invalidAt && { invalidAt: invalidAt.toISOString() }),
      ...(holdInstruction && { holdInstruction }),
    });
  }
  return { entries, hasUnreadEntries };
}

export function readCrlFields(toBeSigned: Asn1): CrlFields {
  const start = toBeSigned.at(0).tag === TAG.integer ? 1 : 0;
  const rest = toBeSigned.children.slice(start + 3);
  const extensions = readExtensions(toBeSigned.tagged(0)?.at(0));
  const number = extensionValue(extensions, CRL_NUMBER)?.content;
  return {
    issuer: readName(toBeSigned.at(start + 1)),
    thisUpdate: toBeSigned.at(start + 2).time(),
    nextUpdate: rest.find(({ tag }) => tag === TAG.utcTime || tag === TAG.generalizedTime)?.time(),
    number: number && toBigInt(number),
    // A critical extension that is not known may narrow the scope too.
    isPartial: extensions.some(
      ({ oid, critical }) => critical || oid === ISSUING_POINT || oid === DELTA_INDICATOR,
    ),
    extensions,
    ...readEntries(rest.find(({ tag }) => tag === TAG.sequence)),
  };
}

export function readCrl(bytes: Uint8Array): Crl {
  const signed = readSigned(bytes, 'revocation list');
  return { ...signed, ...readCrlFields(signed.toBeSigned) };
}

const GRAVITY: Partial<Record<Reason, number>> = {
  hold: -2,
  unspecified: -1,
  'aa-compromise': 1,
  'ca-compromise': 1,
  'key-compromise': 2,
};

export const gravityOf = (reason: Reason): number => GRAVITY[reason] ?? 0;

/** Two accounts of one revocation as one, whichever way round they come: the graver reason, and the earlier dates. */
export function combined<Entry extends CrlEntry>(one: Entry, other: Entry): Entry {
  const order =
    gravityOf(other.reason) - gravityOf(one.reason) ||
    one.at.localeCompare(other.at) ||
    one.reason.localeCompare(other.reason);
  const graver = order > 0 ? other : one;
  const [invalidAt] = [one.invalidAt, other.invalidAt].filter(Boolean).sort();
  const [holdInstruction] = [one.holdInstruction, other.holdInstruction].filter(Boolean).sort();
  return {
    ...graver,
    at: one.at < other.at ? one.at : other.at,
    ...(invalidAt && { invalidAt }),
    ...(holdInstruction && graver.reason === 'hold' && { holdInstruction }),
  };
}

/**
 * What the lists of one issuer say between them, by serial number. A revocation is for good, even
 * if a later list has dropped it. Only a hold can be lifted.
 */
export function standingEntries(crls: CrlFields[]): Map<string, CrlEntry> {
  const standing = new Map<string, CrlEntry>();
  const oldestFirst = crls.toSorted(
    (a, b) =>
      a.thisUpdate.getTime() - b.thisUpdate.getTime() ||
      Number((a.number ?? 0n) - (b.number ?? 0n)),
  );
  for (const { isPartial, entries } of oldestFirst) {
    if (!isPartial) {
      for (const { serial, reason } of standing.values())
        if (reason === 'hold') standing.delete(serial);
    }
    for (const entry of entries) {
      const earlier = standing.get(entry.serial);
      const isFinal = earlier && earlier.reason !== 'hold';
      if (entry.reason !== 'remove-from-crl')
        standing.set(entry.serial, isFinal ? combined(earlier, entry) : entry);
      else if (!isFinal) standing.delete(entry.serial);
    }
  }
  return standing;
}
