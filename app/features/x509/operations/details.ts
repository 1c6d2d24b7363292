// All that a certificate, a request or a revocation list says, in plain words.
import { algorithmName } from '../../../crypto/signatures.ts';
import { InvalidInput, NotRecognised } from '../../../errors.ts';
import type { Fact } from '../../../formats/display.ts';
import type { DocumentFormat, ParsedDocument } from '../../../formats/documents.ts';
import { isForNamecoin, isSelfSigned, readCertificate } from '../../../formats/x509/certificate.ts';
import { readCrl, REASONS } from '../../../formats/x509/crl.ts';
import { extensionFact } from '../../../formats/x509/extension-facts.ts';
import { readRequest } from '../../../formats/x509/request.ts';
import { readSigned } from '../../../formats/x509/signed.ts';
import { certificateDocument, crlDocument, csrDocument } from '../../../formats/x509/summaries.ts';
import { revocationOf } from '../../../keyring/revocations.ts';
import type { Ring } from '../../../keyring/ring.ts';
import { isKey, matchingItems } from '../../../workspace/lookup.ts';
import { ITEM, operation } from '../../../workspace/operation.ts';
import { readContents } from '../../../workspace/reading.ts';
import { findCertificate, holdsKeyOf, isOldRoot, ownIssuerOf, SOURCE } from '../lookup.ts';
import { isAnchor } from '../records.ts';

const MAX_ENTRIES_SHOWN = 1000;

function entryFacts(bytes: Uint8Array): Fact[] {
  const { entries, number } = readCrl(bytes);
  const more = entries.length - MAX_ENTRIES_SHOWN;
  return [
    ...(number === undefined ? [] : [{ label: 'List number', value: String(number) }]),
    ...entries.slice(0, MAX_ENTRIES_SHOWN).map(({ serial, at, reason, invalidAt }): Fact => ({
      label: 'Revoked',
      value: serial,
      style: 'hash',
      note: `on ${at.slice(0, 10)}: ${REASONS[reason].words}${invalidAt ? `, and it is invalid since ${invalidAt.slice(0, 10)}` : ''}`,
    })),
    ...(more > 0 ? [{ label: 'Revoked', value: `${more} more` }] : []),
  ];
}

const DETAILS: Partial<Record<DocumentFormat, (bytes: Uint8Array) => Fact[]>> = {
  x509: (bytes) => readCertificate(bytes).extensions.map(extensionFact),
  csr: (bytes) => readRequest(bytes).extensions.map(extensionFact),
  crl: entryFacts,
};

function describe({ bytes, summary: { format, sha256, subject }, facts }: ParsedDocument) {
  const { algorithm } = readSigned(bytes, 'document');
  const signedWith = {
    label: 'Signed with',
    value: algorithm ? algorithmName(algorithm) : 'An algorithm that Countersign does not accept',
  };
  return {
    format,
    sha256,
    subject,
    facts,
    details: [...(DETAILS[format]?.(bytes) ?? []), signedWith],
  };
}

function documentNamed(ring: Ring, reference: string): ParsedDocument {
  const [only, other] = matchingItems(ring, reference);
  if (only && !other && !isKey(only) && (only.format === 'csr' || only.format === 'crl'))
    return (only.format === 'csr' ? csrDocument : crlDocument)(ring.documents.body(only));
  return certificateDocument(findCertificate(ring, reference).certificate.bytes);
}

/** A file needs no ring, and may hold several. */
export const describeX509 = operation(SOURCE, async (context, { item, file }) => {
  if (item !== undefined) return [describe(documentNamed(context.workspace.ring, item))];
  if (file === undefined) throw new InvalidInput('Choose a certificate.', 'file');
  const documents = (await readContents(context, file)).documents.filter(
    ({ summary }) => DETAILS[summary.format],
  );
  if (documents.length > 0) return documents.map(describe);
  throw new NotRecognised(
    `${context.files.nameOf(file)} holds no X.509 certificate, request or revocation list.`,
  );
});

/** What this ring can do about a certificate. */
export const x509Standing = operation({ item: ITEM }, ({ workspace: { ring } }, { item }) => {
  const found = findCertificate(ring, item);
  const { document, certificate } = found;
  const isOurs = ownIssuerOf(ring, found) !== undefined;
  const hasKey = holdsKeyOf(ring, document);
  const isNamecoin = isForNamecoin(certificate);
  const revocation = isOurs ? revocationOf(ring, certificate) : undefined;
  const renewsHere = isOurs || (hasKey && isSelfSigned(certificate));
  return {
    isAnchor: isAnchor(ring, document.sha256),
    isNamecoin,
    isOldRoot: isOldRoot(certificate),
    isAuthority: certificate.authority,
    /** One that is revoked can be revoked again, for a compromised key. */
    canRevoke: isOurs && revocation?.reason !== 'key-compromise',
    isRevoked: revocation !== undefined && revocation.reason !== 'hold',
    canRenew: renewsHere && !isNamecoin,
    canRequestAgain: hasKey && !renewsHere,
  };
});
