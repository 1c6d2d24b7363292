// What an authority in the ring may revoke, and what its revocation list says.
import { sha256Hex } from '../../crypto/digest.ts';
import { attempt, Conflict, InvalidInput, NotFound, Refused } from '../../errors.ts';
import { parseDate } from '../../formats/dates.ts';
import { parseSerial } from '../../formats/x509/ca-index.ts';
import { isSelfSigned } from '../../formats/x509/certificate.ts';
import { gravityOf, REASONS } from '../../formats/x509/crl.ts';
import { keyUsagesIn } from '../../formats/x509/extensions.ts';
import { isSignedBy } from '../../formats/x509/signed.ts';
import { certificatesNamed } from '../../keyring/chains.ts';
import { compromisesOf } from '../../keyring/compromise.ts';
import { type Document, documentIndex, documentsOfKey } from '../../keyring/documents.ts';
import {
  isCompromise,
  listsBearing,
  listsOf,
  recordOfEntry,
  recordRevocation,
  revocationOf,
  type RevocationRecord,
  REVOCATIONS,
  revocationsBy,
} from '../../keyring/revocations.ts';
import type { Ring } from '../../keyring/ring.ts';
import { findDocument, refuseGuess } from '../../workspace/lookup.ts';
import type { Workspace } from '../../workspace/workspace.ts';
import { findAuthority, held, type Held, issuedBy, ownIssuerOf, whyNoOwnIssuer } from './lookup.ts';
import { revocationFacts } from './records.ts';
import { extensionWriter, periodOf } from './terms.ts';

/** A hold is not among them: a revocation here is for good. */
export const REVOCATION_REASONS = [
  'unspecified',
  'key-compromise',
  'ca-compromise',
  'affiliation-changed',
  'superseded',
  'cessation-of-operation',
  'privilege-withdrawn',
] as const;

type Reason = (typeof REVOCATION_REASONS)[number];

/** A certificate is an `item`, or has a `serial` number. `ca` says which authority's it must be. */
export interface Target {
  item?: string | undefined;
  serial?: string | undefined;
  ca?: string | undefined;
}

const certificatesNumbered = documentIndex(({ format, links }) =>
  format === 'x509' && links.serial ? [links.serial] : [],
);
const choices = (documents: Document[]) =>
  documents
    .slice(0, 5)
    .map(({ id, label }) => `${id} ("${label}")`)
    .join(', ');

function findTarget(ring: Ring, { item, serial, ca }: Target): Document {
  if (ca !== undefined) refuseGuess(ring, ca);
  const authority = ca === undefined ? undefined : findAuthority(ring, ca);
  const issued = authority && new Set(issuedBy(ring, authority).map(({ document }) => document.id));
  const numbered = (text: string) =>
    certificatesNumbered(ring.documents, parseSerial(text) ?? '').filter((document) =>
      issued ? issued.has(document.id) : ownIssuerOf(ring, held(ring, document)),
    );

  if (item === undefined) {
    const found = numbered(serial ?? '');
    if (found.length > 1)
      throw new InvalidInput(
        `Several certificates have that serial number. Name one by its id: ${choices(found)}.`,
      );
    if (found[0]) return found[0];
    throw new NotFound(
      `The key ring holds no certificate with the serial number ${serial}, in hex, from ${authority ? `"${authority.document.label}"` : 'an authority of its own'}. Import it first.`,
    );
  }
  if (serial !== undefined)
    throw new InvalidInput('Give a certificate or a serial number, not both.');

  const bySerial = numbered(item);
  const named = attempt(() => findDocument(ring, item, 'x509'));
  const isWhole = [named?.id, named?.sha256].includes(item.toLowerCase());
  if (!isWhole && bySerial.some(({ id }) => id !== named?.id))
    throw new InvalidInput(
      `"${item}" is a serial number${named ? `, and also fits ${choices([named])}` : ''}. Name the certificate by its id, or with --serial: ${choices(bySerial)}.`,
    );
  refuseGuess(ring, item, 'x509');
  const document = named ?? findDocument(ring, item, 'x509');
  if (issued && !issued.has(document.id))
    throw new InvalidInput(
      `"${authority.document.label}" did not issue "${document.label}".`,
      'ca',
    );
  return document;
}

/** A revocation can be made again only to say that a key is compromised, or to end a hold. */
function isNews(earlier: Pick<RevocationRecord, 'reason'> | undefined, reason: Reason): boolean {
  if (!earlier || earlier.reason === 'hold') return true;
  return isCompromise({ reason }) && gravityOf(reason) > gravityOf(earlier.reason);
}

/** All that must be recorded. For a compromised key, that is each certificate for it. */
export function planRevocation(ring: Ring, which: Target, reason: Reason) {
  const target = held(ring, findTarget(ring, which));
  const { document, certificate } = target;
  const authority = ownIssuerOf(ring, target);
  if (!authority) {
    throw new Refused(
      isSelfSigned(certificate)
        ? 'A self-signed certificate cannot be revoked. Ask those who trust it to remove it.'
        : (whyNoOwnIssuer(ring, target) ??
            `Only "${document.issuer}" can revoke this certificate, and the key ring does not hold that authority's key.`),
    );
  }

  const at = parseDate('now', { field: 'at' }).toISOString();
  const [spkiSha256 = ''] = document.spkiSha256s;
  const coversKey =
    reason === 'key-compromise' || (reason === 'ca-compromise' && certificate.authority);
  const others = (coversKey ? documentsOfKey(ring.documents, spkiSha256) : [])
    .filter(({ id, format }) => format === 'x509' && id !== document.id)
    .map((other) => held(ring, other));

  const steps = new Map<string, { record: RevocationRecord; issuer: Document }>();
  const warnings: string[] = [];
  for (const one of [...others, target]) {
    const earlier = revocationOf(ring, one.certificate);
    if (!isNews(earlier, reason)) continue;
    const { label, issuer: name, links } = one.document;
    const issuer = ownIssuerOf(ring, one);
    if (!issuer) {
      const remedy = isSelfSigned(one.certificate)
        ? 'Ask those who trust it to remove it'
        : `Ask "${name}" to revoke it`;
      warnings.push(
        `"${label}" (${one.document.id}) has the same key, and cannot be revoked here. ${remedy}.`,
      );
      continue;
    }
    const entry = { serial: links.serial ?? '', at: earlier?.at ?? at, reason };
    const record = { ...recordOfEntry(issuer.certificate, entry), label, spkiSha256 };
    steps.set(REVOCATIONS.nameOf(record), { record, issuer: issuer.document });
  }
  // Certificates that were revoked for a lesser reason and then deleted.
  for (const record of coversKey ? ring.collection(REVOCATIONS).list() : []) {
    const name = REVOCATIONS.nameOf(record);
    if (record.spkiSha256 !== spkiSha256 || steps.has(name) || !isNews(record, reason)) continue;
    const key = sha256Hex(Buffer.from(record.issuerSpki, 'base64'));
    const issuer = documentsOfKey(ring.documents, key).find(
      ({ links }) => links.subject === record.issuer,
    );
    if (issuer && ring.keys.get(key)) steps.set(name, { record: { ...record, reason }, issuer });
  }

  const earlier = revocationOf(ring, certificate);
  if (earlier && steps.size === 0)
    throw new Conflict(`"${document.label}" is already revoked: ${REASONS[earlier.reason].words}.`);
  return {
    steps: [...steps.values()],
    outcome: {
      id: document.id,
      label: document.label,
      serial: document.links.serial ?? '',
      at: earlier?.at ?? at,
      reason,
      ca: authority.document.id,
      /** Every certificate that this revokes, with the authority whose list must say so. */
      revoked: [...steps.values()].map(({ record: { label, serial }, issuer }) => ({
        label,
        serial,
        ca: issuer.id,
      })),
      warnings,
    },
  };
}

/** Records a revocation, with an entry in the log from which it can be brought back. */
export function enter({ ring, gate }: Workspace, record: RevocationRecord, issuer: Document): void {
  if (!recordRevocation(ring, record)) return;
  gate.audit.done('revoke', `Revoke the certificate "${record.label}"`, {
    facts: revocationFacts(record, issuer),
  });
}

/** Certificates can arrive after their key is known to be compromised, and so can that knowledge. */
function unrevokedCompromises(
  ring: Ring,
  authority: Held,
  revoked: Map<string, unknown>,
): string[] {
  return issuedBy(ring, authority)
    .map(({ document }) => document)
    .filter(({ links }) => !revoked.has(links.serial ?? ''))
    .filter(({ spkiSha256s: [key = ''] }) => compromisesOf(ring, key).length > 0)
    .map(
      ({ id, label }) =>
        `"${label}" is for a compromised key, and is not in this list. Revoke it with "countersign x509 revoke ${id} --reason key-compromise".`,
    );
}

/** The earlier lists in the authority's name of which a new one cannot carry everything on. */
function listsLeftOut(ring: Ring, { document, certificate }: Held): string[] {
  const keys = certificatesNamed(ring.documents, document.links.subject ?? '').map(
    (namesake) => held(ring, namesake).certificate.spki,
  );
  return listsBearing(ring.documents, certificate.subject).flatMap((crl) => {
    const list = `The list of ${crl.thisUpdate.toISOString().slice(0, 10)} in this authority's name`;
    if (crl.entries.length > 0 && !keys.some((spki) => isSignedBy(crl, spki)))
      return `${list} is not carried on: its signature cannot be verified.`;
    return crl.hasUnreadEntries ? `${list} has entries that cannot be carried on whole.` : [];
  });
}

/** It has every revocation recorded here, and those in the authority's earlier lists, wherever they were made. */
export async function planCrl(ring: Ring, ca: string, until: string | undefined) {
  const authority = findAuthority(ring, ca);
  const { document, certificate } = authority;
  if (keyUsagesIn(certificate.extensions)?.includes('cRLSign') === false)
    throw new Refused(
      `The key usage of "${document.label}" does not let it sign revocation lists.`,
    );

  const { authorityKeyExtension } = await extensionWriter();
  const { notBefore, notAfter } = periodOf({ until }, '90d');
  // Starting from the clock keeps the numbers rising, even after old lists are deleted or a backup is restored.
  const number = listsOf(ring.documents, certificate).reduce(
    (least, { number = 0n }) => (number >= least ? number + 1n : least),
    BigInt(Date.now()),
  );
  const revoked = revocationsBy(ring, certificate);
  const draft = {
    issuer: certificate.subject,
    thisUpdate: notBefore,
    nextUpdate: notAfter,
    number,
    entries: [...revoked.values()],
    authorityKey: authorityKeyExtension(certificate),
  };
  return {
    certificate,
    draft,
    warnings: [...listsLeftOut(ring, authority), ...unrevokedCompromises(ring, authority, revoked)],
  };
}
