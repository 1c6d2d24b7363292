// What an authority in the ring grants, and what it refuses.
import type * as z from 'zod';
import { sha256Hex } from '../../crypto/digest.ts';
import { InvalidInput, Refused } from '../../errors.ts';
import { isForNamecoin, isSelfSigned } from '../../formats/x509/certificate.ts';
import { REASONS } from '../../formats/x509/crl.ts';
import { type CertificateRequest, readRequest } from '../../formats/x509/request.ts';
import { suggestTemplate } from '../../formats/x509/templates.ts';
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
import { isIdentifier } from './comparison.ts';
import {
  documentsIn,
  findAuthority,
  findCertificate,
  held,
  type Held,
  holdsKeyOf,
  ownIssuerOf,
  type Source,
  SOURCE,
} from './lookup.ts';
import { checkRequest, newSerial } from './signing.ts';
import {
  extensionWriter,
  grantOf,
  OPTIONAL_TEXT,
  periodOf,
  SUBJECT,
  subjectFrom,
  templateFor,
  TERMS,
} from './terms.ts';

/** Thirty years. Some certificates are written to last until the year 9999. */
const MAX_RENEWAL_SECONDS = 30 * 365 * 86_400;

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

async function requestFrom(context: Context, { item, file }: Source): Promise<CertificateRequest> {
  const { ring } = context.workspace;
  if (item === undefined && file === undefined)
    throw new InvalidInput('Choose a certificate request, or a key in the ring.', 'file');
  const [bytes, ...others] =
    file === undefined
      ? [ring.documents.body(findDocument(ring, item ?? '', 'csr'))]
      : await documentsIn(context, file, 'csr');
  if (others.length > 0)
    throw new InvalidInput(
      `The file holds ${others.length + 1} requests. Give one at a time.`,
      'file',
    );
  const request = readRequest(bytes);
  checkRequest(request);
  return request;
}

function checkOrder(ring: Ring, authority: Held, draft: CertificateDraft): void {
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
  const asked = key === undefined ? await requestFrom(context, order) : undefined;
  const authority = findAuthority(ring, ca);
  const spki = asked?.spki ?? spkiOf(usableKey(ring, key ?? '', 'x509-request'));
  const subject = asked && typed === undefined ? asked.subject : subjectFrom(typed ?? '');
  const wanted = { subject, extensions: asked?.extensions ?? [] };
  const template =
    order.template ??
    (asked && order.names.length === 0 ? suggestTemplate(wanted) : templateFor(order));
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
  return { asked, authority, draft, template };
}

/** The same subject, key and extensions, with a new serial number and new dates. */
export async function planRenewal(
  ring: Ring,
  item: string,
  period: Parameters<typeof periodOf>[0],
) {
  const old = findCertificate(ring, item);
  const { certificate, document } = old;
  const authority = ownIssuerOf(ring, old);
  if (isForNamecoin(certificate))
    throw new InvalidInput(
      'A Namecoin certificate is not renewed. Make a new one for the same name, and publish its item.',
    );
  if (!authority && !(isSelfSigned(certificate) && holdsKeyOf(ring, document)))
    throw new Refused(
      `The key ring does not hold the key of "${document.issuer}", which issued this. Send that authority a new request.`,
    );

  const { authorityKeyExtension, subjectKeyExtension } = await extensionWriter();
  const seconds = Math.max(
    1,
    (certificate.notAfter.getTime() - certificate.notBefore.getTime()) / 1000,
  );
  const draft: CertificateDraft = {
    ...certificate,
    ...periodOf(
      period,
      `${Math.min(seconds, MAX_RENEWAL_SECONDS)}s`,
      authority?.certificate.notAfter,
    ),
    serial: newSerial(),
    extensions: [
      ...certificate.extensions.filter((extension) => !isIdentifier(extension)),
      subjectKeyExtension(certificate),
      ...(authority ? [authorityKeyExtension(authority.certificate)] : []),
    ],
  };
  if (authority) checkOrder(ring, authority, draft);

  const revocation = revocationOf(ring, certificate);
  const warnings = revocation
    ? [`The certificate that this renews was revoked: ${REASONS[revocation.reason].words}.`]
    : [];
  return { signer: authority ?? old, draft, warnings };
}
