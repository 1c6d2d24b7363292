// What an authority in the ring grants, and what it refuses.
import type * as z from 'zod';
import { sha256Hex } from '../../crypto/digest.ts';
import { InvalidInput, Refused } from '../../errors.ts';
import { REASONS } from '../../formats/x509/crl.ts';
import { parseGeneralName } from '../../formats/x509/general-names.ts';
import { type CertificateRequest, readRequest } from '../../formats/x509/request.ts';
import { plainHostsIn, suggestTemplate } from '../../formats/x509/templates.ts';
import type { CertificateDraft } from '../../formats/x509/writing.ts';
import { issuersOf } from '../../keyring/chains.ts';
import { isCompromised } from '../../keyring/compromise.ts';
import { spkiOf } from '../../keyring/keys.ts';
import { revocationOf } from '../../keyring/revocations.ts';
import type { Ring } from '../../keyring/ring.ts';
import { findDocument } from '../../workspace/lookup.ts';
import { type Context, ITEM } from '../../workspace/operation.ts';
import { usableKey } from '../../workspace/usable-key.ts';
import { checkIssuable } from './authority.ts';
import { cautionsAbout, changesIn } from './changes.ts';
import { documentsIn, findAuthority, held, type Held, type Source, SOURCE } from './lookup.ts';
import { checkRequest, newSerial } from './signing.ts';
import {
  extensionWriter,
  grantOf,
  OPTIONAL_TEXT,
  periodOf,
  SUBJECT,
  subjectFrom,
  TERMS,
} from './terms.ts';

/** The request is an `item` or a `file`. In its place, a `key` of the ring's own with a `subject`. */
export const ORDER = {
  ...SOURCE,
  key: ITEM.optional(),
  subject: SUBJECT.optional(),
  ca: ITEM,
  ...TERMS,
  crlUrl: OPTIONAL_TEXT,
};
type Order = z.output<z.ZodObject<typeof ORDER>>;

async function requestFrom(
  context: Context,
  { item, file }: Source,
  warnings: string[],
): Promise<CertificateRequest> {
  const { ring } = context.workspace;
  if (item === undefined && file === undefined)
    throw new InvalidInput('Choose a certificate request, or a key in the ring.', 'file');
  const [bytes, ...others] =
    file === undefined
      ? [ring.documents.body(findDocument(ring, item ?? '', 'csr'))]
      : await documentsIn(context, file, 'csr', warnings);
  if (others.length > 0)
    throw new InvalidInput(
      `The file holds ${others.length + 1} requests. Give one at a time.`,
      'file',
    );
  const request = readRequest(bytes);
  checkRequest(request);
  return request;
}

/** A length that nobody gave ends with the authority's own, and that is worth saying. */
export function cutShort(
  { until }: { until?: string | undefined },
  { notAfter }: CertificateDraft,
  authority: Held | undefined,
): string[] {
  return until === undefined && notAfter.getTime() === authority?.certificate.notAfter.getTime()
    ? [`It ends early, on ${notAfter.toISOString().slice(0, 10)}, because its authority does.`]
    : [];
}

export function checkOrder(ring: Ring, authority: Held, draft: CertificateDraft): void {
  const above = issuersOf(ring.documents, authority.document).map((issuer) => held(ring, issuer));
  for (const { document, certificate } of [authority, ...above]) {
    const revocation = revocationOf(ring, certificate);
    if (revocation)
      throw new Refused(
        `The authority "${document.label}" is revoked: ${REASONS[revocation.reason].words}.`,
      );
  }
  if (isCompromised(ring, sha256Hex(draft.spki)))
    throw new Refused(
      'This key is known to be compromised, so it gets no new certificate. Use a new key.',
    );
  checkIssuable(draft, [authority.certificate, ...above.map(({ certificate }) => certificate)]);
}

export async function plan(context: Context, { key, subject: typed, ca, ...order }: Order) {
  const { ring } = context.workspace;
  if (key !== undefined && (order.item ?? order.file) !== undefined)
    throw new InvalidInput('Give a request or a key, not both.', 'key');
  const unread: string[] = [];
  const asked = key === undefined ? await requestFrom(context, order, unread) : undefined;
  const authority = findAuthority(ring, ca);
  const spki = asked?.spki ?? spkiOf(usableKey(ring, key ?? '', 'x509-request'));
  const subject = asked && typed === undefined ? asked.subject : subjectFrom(typed ?? '');
  const wanted = { subject, extensions: asked?.extensions ?? [] };
  const given = order.names.map((text) => parseGeneralName(text, 'names'));
  // A host in the request's own subject shows what it is for, even where that subject is replaced.
  const template =
    order.template ?? suggestTemplate(wanted, [...given, ...plainHostsIn(asked ?? wanted)]);
  const { authorityKeyExtension, extensionsFor, subjectKeyExtension } = await extensionWriter();

  // An intermediate may make no authorities of its own unless the owner says so.
  const pathLength = order.pathLength ?? (template === 'ca' ? 0 : undefined);
  const draft: CertificateDraft = {
    ...periodOf(order, template === 'ca' ? '5y' : '365d', authority.certificate.notAfter),
    serial: newSerial(),
    issuer: authority.certificate.subject,
    subject,
    spki,
    extensions: [
      ...extensionsFor(grantOf(template, { ...order, pathLength }, wanted), { subject, spki }),
      subjectKeyExtension({ spki, extensions: [] }),
      authorityKeyExtension(authority.certificate),
    ],
  };
  checkOrder(ring, authority, draft);
  const changes = [
    ...unread,
    ...changesIn(draft, template, order, asked),
    ...cutShort(order, draft, authority),
    ...cautionsAbout(draft),
  ];
  return { asked, authority, draft, template, changes };
}
