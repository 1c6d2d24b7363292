// Which X.509 certificates are revoked: by an authority in this ring, or by an imported list.
import * as z from 'zod';
import { toBase64, toHex } from '../crypto/bytes.ts';
import { sha256Hex } from '../crypto/digest.ts';
import { attempt, Damaged } from '../errors.ts';
import { type Certificate, readCertificate } from '../formats/x509/certificate.ts';
import {
  combined,
  type Crl,
  type CrlEntry,
  readCrl,
  REASON_NAMES,
  standingEntries,
} from '../formats/x509/crl.ts';
import type { DistinguishedName } from '../formats/x509/names.ts';
import { isSignedBy } from '../formats/x509/signed.ts';
import { nameLink } from '../formats/x509/summaries.ts';
import { listIndex } from './collection.ts';
import { type Document, documentIndex, type Documents } from './documents.ts';
import type { RecordKind } from './record-kind.ts';
import type { Ring } from './ring.ts';

const RECORD = z.object({
  /** Whose certificate it was, since the certificate itself may be deleted. */
  label: z.string(),
  /** The `nameLink` of the authority. */
  issuer: z.string(),
  /** Base64 of the authority's SubjectPublicKeyInfo. */
  issuerSpki: z.string(),
  serial: z.string(),
  at: z.string(),
  reason: z.enum(REASON_NAMES),
  invalidAt: z.string().optional(),
  holdInstruction: z.string().optional(),
  /** Of the certificate's key, where that is known. */
  spkiSha256: z.string().optional(),
});

export const isCompromise = ({ reason }: Pick<CrlEntry, 'reason'>): boolean =>
  reason.endsWith('compromise');

export type RevocationRecord = z.output<typeof RECORD>;

/** One record for each revocation, so that a restore adds to them and never undoes one. */
export const REVOCATIONS: RecordKind<RevocationRecord> = {
  kind: 'x509-revocation',
  schema: RECORD,
  nameOf: ({ issuer, issuerSpki, serial }) =>
    `${issuer}:${sha256Hex(Buffer.from(issuerSpki, 'base64'))}:${serial}`,
  merge: (ours, theirs) => [merged(ours, theirs)],
};

function merged(one: RevocationRecord, other: RevocationRecord): RevocationRecord {
  return { ...combined(one, other), spkiSha256: one.spkiSha256 ?? other.spkiSha256 };
}

/** Adds to what is recorded of a revocation, and takes nothing away. False if there was nothing to add. */
export function recordRevocation(ring: Ring, record: RevocationRecord): boolean {
  const records = ring.collection(REVOCATIONS);
  const earlier = records.get(REVOCATIONS.nameOf(record));
  const whole = earlier ? merged(earlier, record) : record;
  const isNews =
    !earlier || !saysTheSame(earlier, whole) || earlier.spkiSha256 !== whole.spkiSha256;
  if (isNews) records.put(whole);
  return isNews;
}

export function saysTheSame(one: CrlEntry, other: CrlEntry | undefined): boolean {
  const fields = ['at', 'reason', 'invalidAt', 'holdInstruction'] as const;
  return fields.every((field) => one[field] === other?.[field]);
}

function entryOf({ serial, at, reason, invalidAt, holdInstruction }: CrlEntry): CrlEntry {
  return {
    serial,
    at,
    reason,
    ...(invalidAt && { invalidAt }),
    ...(holdInstruction && { holdInstruction }),
  };
}

/** An authority is a name and a key, whichever of its certificates says so. */
export interface Authority {
  subject: DistinguishedName;
  spki: Uint8Array;
}

export type Revocation = Pick<CrlEntry, 'at' | 'reason'>;

// What is in the bin counts here, since moving it there takes no passphrase and revives nothing.
const listsNamed = documentIndex(({ format, links }) =>
  format === 'crl' && links.issuer ? [links.issuer] : [],
);
const issuersNamed = documentIndex(({ format, links }) =>
  format === 'x509' && links.subject ? [links.subject] : [],
);
const parsedLists = new WeakMap<Document, { crl: Crl; serials: Set<string> }[]>();

/** A document that does not open could have shown a revocation, so it is never passed over. */
function readSound<T>(documents: Documents, document: Document, read: (bytes: Uint8Array) => T) {
  if (documents.hasSoundBody(document)) return attempt(() => read(documents.body(document)));
  throw new Damaged(
    `"${document.label}" (${document.id}) is damaged, so Countersign cannot tell what is revoked. Import it again or restore a backup; with no copy of it, delete it for good.`,
  );
}

/** The ring's lists in the name `link`, whoever signed them. */
function listsInName(documents: Documents, link: string) {
  return listsNamed(documents, link).flatMap((document) => {
    if (!parsedLists.has(document)) {
      const crl = readSound(documents, document, readCrl);
      parsedLists.set(
        document,
        crl ? [{ crl, serials: new Set(crl.entries.map(({ serial }) => serial)) }] : [],
      );
    }
    return parsedLists.get(document) ?? [];
  });
}

/** The ring's revocation lists that bear this name. Their signatures are not checked. */
export function listsBearing(documents: Documents, name: DistinguishedName): Crl[] {
  return listsInName(documents, nameLink(name)).map(({ crl }) => crl);
}

/** The ring's revocation lists that bear `authority`'s name and signature. */
export function listsOf(documents: Documents, { subject, spki }: Authority): Crl[] {
  return listsBearing(documents, subject).filter((crl) => isSignedBy(crl, spki));
}

function isListed(documents: Documents, issuer: string, serial: string): boolean {
  return listsInName(documents, issuer).some(({ serials }) => serials.has(serial));
}

function recordsIn(ring: Ring): readonly RevocationRecord[] {
  const records = ring.collection(REVOCATIONS);
  if (records.damagedCount() > 0) {
    throw new Damaged(
      'A record of a revocation is damaged, so Countersign cannot tell what is revoked. Restore a backup if you have one, and then run "countersign doctor --repair".',
    );
  }
  return records.list();
}

/** All that `authority` has revoked, here or in a list, by serial number. */
export function revocationsBy(ring: Ring, authority: Authority): Map<string, CrlEntry> {
  const [name, spki] = [nameLink(authority.subject), toBase64(authority.spki)];
  const entries = standingEntries(listsOf(ring.documents, authority));
  for (const record of recordsIn(ring)) {
    if (record.issuer !== name || record.issuerSpki !== spki) continue;
    const [entry, listed] = [entryOf(record), entries.get(record.serial)];
    entries.set(entry.serial, listed ? combined(entry, listed) : entry);
  }
  return entries;
}

const recordsOfSerial = listIndex<RevocationRecord>(({ serial }) => [serial]);

/**
 * The revocation of `certificate`, as far as the ring knows. A list counts only if the key that signed
 * the certificate signed it too. Throws if a damaged record leaves that in doubt.
 */
function recordFor(ring: Ring, certificate: Certificate): RevocationRecord | undefined {
  const [name, serial] = [nameLink(certificate.issuer), toHex(certificate.serial)];
  const recorded = recordsOfSerial(recordsIn(ring), serial).find(
    ({ issuer, issuerSpki }) =>
      issuer === name && isSignedBy(certificate, Buffer.from(issuerSpki, 'base64')),
  );
  const listed = listedRecord(ring.documents, certificate);
  return recorded && listed ? merged(recorded, listed) : (recorded ?? listed);
}

/** When and why `certificate` was revoked. */
export function revocationOf(ring: Ring, certificate: Certificate): Revocation | undefined {
  const found = recordFor(ring, certificate);
  return found && { at: found.at, reason: found.reason };
}

/** The gate asks before each signature, so an answer is kept until a document or a revocation changes. */
const answers = new WeakMap<Document, { from: object[]; record: RevocationRecord | undefined }>();

/** As `revocationOf`, for a document of any format. It opens only one whose serial number is mentioned, so it suits long lists. */
export function revocationOfDocument(ring: Ring, document: Document): RevocationRecord | undefined {
  const { issuer, serial } = document.links;
  if (document.format !== 'x509' || !issuer || !serial) return undefined;
  const records = recordsIn(ring);
  if (recordsOfSerial(records, serial).length === 0 && !isListed(ring.documents, issuer, serial))
    return undefined;

  const [from, known] = [[records, ring.documents.list()], answers.get(document)];
  if (known?.from.every((list, index) => list === from[index])) return known.record;
  const certificate = readSound(ring.documents, document, readCertificate);
  const found = certificate && recordFor(ring, certificate);
  const record = found && { ...found, label: document.label, spkiSha256: document.spkiSha256s[0] };
  answers.set(document, { from, record });
  return record;
}

/** Whether a list in its issuer's name has `certificate`, and the ring lacks the issuer to check that list. */
export function isListedUnchecked(documents: Documents, certificate: Certificate): boolean {
  return (
    isListed(documents, nameLink(certificate.issuer), toHex(certificate.serial)) &&
    !issuerOf(documents, certificate)
  );
}

function issuerOf(documents: Documents, certificate: Certificate): Certificate | undefined {
  return issuersNamed(documents, nameLink(certificate.issuer))
    .map((document) => readSound(documents, document, readCertificate))
    .find((candidate) => candidate && isSignedBy(certificate, candidate.spki));
}

function listedRecord(
  documents: Documents,
  certificate: Certificate,
): RevocationRecord | undefined {
  const serial = toHex(certificate.serial);
  if (!isListed(documents, nameLink(certificate.issuer), serial)) return undefined;
  const issuer = issuerOf(documents, certificate);
  const entry = issuer && standingEntries(listsOf(documents, issuer)).get(serial);
  return issuer && entry && recordOfEntry(issuer, entry);
}

export function recordOfEntry({ subject, spki }: Authority, entry: CrlEntry): RevocationRecord {
  const label = `Serial number ${entry.serial}`;
  return { label, issuer: nameLink(subject), issuerSpki: toBase64(spki), ...entryOf(entry) };
}
