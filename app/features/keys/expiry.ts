// When the ring's documents run out, whatever their format.
import { attempt } from '../../errors.ts';
import { DAY_MS } from '../../formats/dates.ts';
import { counted, roughDuration } from '../../formats/display.ts';
import { alternativeNamesIn } from '../../formats/x509/extensions.ts';
import { formatGeneralName } from '../../formats/x509/general-names.ts';
import { certificateIn } from '../../keyring/chains.ts';
import { type Document, documentIndex } from '../../keyring/documents.ts';
import { revocationOfDocument } from '../../keyring/revocations.ts';
import type { Ring } from '../../keyring/ring.ts';
import { type DocumentRow, rowOfDocument } from '../../workspace/rows.ts';

const NOTICE_MS = 30 * DAY_MS;

type Dated = Document & { notAfter: string };

export type ExpiryRow = DocumentRow & {
  notAfter: string;
  /** Only `expired` and `expiring` call for action. */
  state: 'expired' | 'expiring' | 'later' | 'replaced' | 'revoked';
};

const isDated = (document: Document): document is Dated =>
  !document.binnedAt && document.notAfter !== undefined;

/** Documents that could stand in for each other have the same line. A list's caption is its count, which changes. */
function lineOf({ format, subject, caption, links }: Document): string {
  return JSON.stringify(
    format === 'crl' ? [format, links.issuer] : [format, links.subject ?? subject, caption],
  );
}

const inLine = documentIndex((document) => (isDated(document) ? [lineOf(document)] : []));

/** A revocation list lasts days or weeks, and would be due from the moment that it was signed. */
function isFreshList({ format, notBefore = '', notAfter }: Dated): boolean {
  const [start, end] = [Date.parse(notBefore), Date.parse(notAfter)];
  return format === 'crl' && end - Date.now() > (end - start) / 3;
}

function namesOf(ring: Ring, document: Document): string[] {
  const certificate =
    document.format === 'x509' ? certificateIn(ring.documents, document) : undefined;
  return (
    attempt(() => alternativeNamesIn(certificate?.extensions ?? []).map(formatGeneralName)) ?? []
  );
}

function replaces(ring: Ring, newer: Document, old: Dated, now: string): boolean {
  const { notBefore = '', notAfter = '' } = newer;
  if (old.format === 'crl')
    return (
      notBefore > (old.notBefore ?? '') ||
      (notBefore === old.notBefore && newer.addedAt > old.addedAt)
    );
  if (notAfter <= old.notAfter || (notBefore > old.notAfter && notBefore > now)) return false;

  const hasSameKey = old.spkiSha256s.some((fingerprint) => newer.spkiSha256s.includes(fingerprint));
  const hasSameIssuer = newer.issuer === old.issuer;
  // What an authority has issued depends on its key, and a self-signed stand-in does not replace a CA's word.
  const isStandIn = newer.issuer === newer.subject && !hasSameIssuer;
  if (isStandIn || !(hasSameKey || (hasSameIssuer && !old.authority))) return false;
  const names = namesOf(ring, newer);
  return (
    namesOf(ring, old).every((name) => names.includes(name)) && !revocationOfDocument(ring, newer)
  );
}

/** The documents that end between `start` and `end`, soonest first. Those that end by `horizon` are due. */
export function expiries(
  ring: Ring,
  horizon: Date,
  { start, end }: { start?: Date | undefined; end?: Date | undefined },
): ExpiryRow[] {
  const now = new Date().toISOString();
  function stateOf(document: Dated): ExpiryRow['state'] {
    if (revocationOfDocument(ring, document)) return 'revoked';
    if (
      inLine(ring.documents, lineOf(document)).some((other) => replaces(ring, other, document, now))
    )
      return 'replaced';
    if (document.notAfter < now) return 'expired';
    return new Date(document.notAfter) <= horizon && !isFreshList(document) ? 'expiring' : 'later';
  }

  return ring.snapshot(() =>
    ring.documents
      .list()
      .filter(isDated)
      .filter(
        ({ notAfter }) =>
          (!start || new Date(notAfter) >= start) && (!end || new Date(notAfter) <= end),
      )
      .sort((a, b) => a.notAfter.localeCompare(b.notAfter))
      .map((document) => ({
        ...rowOfDocument(ring, document),
        notAfter: document.notAfter,
        state: stateOf(document),
      })),
  );
}

export const isDue = ({ state }: ExpiryRow) => state === 'expired' || state === 'expiring';

/** A sentence on what ends within 30 days, or ended in the last 30. What is long gone is no longer news. */
export function expiryNoticeOf(ring: Ring): { sentence: string; ids: string[] } | undefined {
  const [start, end] = [new Date(Date.now() - NOTICE_MS), new Date(Date.now() + NOTICE_MS)];
  const due = expiries(ring, end, { start, end }).filter(isDue);
  const [first] = due;
  if (!first) return undefined;
  const distance = roughDuration(Date.parse(first.notAfter) - Date.now());
  const fate = first.state === 'expired' ? `expired ${distance} ago` : `expires in ${distance}`;
  const others =
    due.length > 1 ? ` ${counted(due.length - 1, 'other needs', 'others need')} renewing too.` : '';
  return { sentence: `"${first.label}" ${fate}.${others}`, ids: due.map(({ id }) => id) };
}
