// What an authority in the ring does: issuing, renewing and revoking.
import * as z from 'zod';
import { sha256Hex } from '../../../crypto/digest.ts';
import { writePem } from '../../../formats/pem.ts';
import { isSelfSigned } from '../../../formats/x509/certificate.ts';
import { standingEntries } from '../../../formats/x509/crl.ts';
import { isSignedBy } from '../../../formats/x509/signed.ts';
import { crlDocument } from '../../../formats/x509/summaries.ts';
import { certificateIn } from '../../../keyring/chains.ts';
import { listsOf, revocationsBy } from '../../../keyring/revocations.ts';
import { authorityWarnings } from '../../../workspace/lost-uses.ts';
import { FILE, ITEM, operation } from '../../../workspace/operation.ts';
import { rowOfDocument } from '../../../workspace/rows.ts';
import { compare } from '../comparison.ts';
import { ORDER, plan, planRenewal } from '../issuance.ts';
import { findCertificate } from '../lookup.ts';
import { planCrl, REVOCATION_REASONS, revoke } from '../revocation.ts';
import { signCertificate, signCrl } from '../signing.ts';
import { keep, keepCertificate, signatoryFor } from '../storage.ts';
import { OPTIONAL_TEXT, PERIOD } from '../terms.ts';

/** What `issueX509` would grant, beside what was asked for. Nothing is signed. */
export const previewX509Issue = operation(ORDER, async (context, order) => {
  const { asked, draft, template } = await plan(context, order);
  return { template, comparison: compare(asked, draft), notAfter: draft.notAfter.toISOString() };
});

export const issueX509 = operation(
  { ...ORDER, out: FILE.optional() },
  async (context, { out, ...order }) => {
    const { ring } = context.workspace;
    const { asked, authority, draft, template } = await plan(context, order);
    const warnings =
      template === 'ca' ? authorityWarnings(ring, ring.keys.get(sha256Hex(draft.spki))) : [];
    const signatory = signatoryFor(context, authority.certificate.spki, out);
    return keepCertificate(
      context,
      await signCertificate(signatory, draft, { asked, warnings }),
      out,
    );
  },
);

export const renewX509 = operation(
  { item: ITEM, ...PERIOD, out: FILE.optional() },
  async (context, { item, out, ...period }) => {
    const { signer, draft, warnings } = await planRenewal(context.workspace.ring, item, period);
    const signatory = signatoryFor(context, signer.certificate.spki, out);
    return keepCertificate(context, await signCertificate(signatory, draft, { warnings }), out);
  },
);

/** It takes effect in this ring at once. Others learn of it from the next revocation list. */
export const revokeX509 = operation(
  { item: ITEM, reason: z.enum(REVOCATION_REASONS) },
  ({ workspace }, { item, reason }) =>
    workspace.ring.transaction(() => revoke(workspace, item, reason)),
);

export const publishX509Crl = operation(
  {
    ca: ITEM,
    until: OPTIONAL_TEXT,
    encoding: z.enum(['pem', 'der']).default('pem'),
    out: FILE.optional(),
  },
  async (context, { ca, until, encoding, out }) => {
    const { certificate, draft } = await planCrl(context.workspace.ring, ca, until);
    const bytes = await signCrl(signatoryFor(context, certificate.spki, out), certificate, draft);
    const content = encoding === 'pem' ? writePem('X509 CRL', bytes) : bytes;
    return {
      ...(await keep(context, crlDocument(bytes), out, content)),
      revokedCount: draft.entries.length,
    };
  },
);

/** What an authority has issued, newest first, and whether its revocation list is up to date. */
export const listX509Issued = operation({ ca: ITEM }, ({ workspace: { ring } }, { ca }) =>
  ring.snapshot(() => {
    const authority = findCertificate(ring, ca);
    const { spki } = authority.certificate;
    const revocations = revocationsBy(ring, authority.certificate);
    const lists = listsOf(ring.documents, authority.certificate);
    const published = standingEntries(lists);

    const certificates = ring.documents
      .list()
      .filter(
        ({ format, binnedAt, links }) =>
          format === 'x509' && !binnedAt && links.issuer === authority.document.links.subject,
      )
      .filter((document) => {
        const certificate = certificateIn(ring.documents, document);
        return certificate && !isSelfSigned(certificate) && isSignedBy(certificate, spki);
      })
      .sort((a, b) => b.addedAt.localeCompare(a.addedAt))
      .map((document) => ({
        ...rowOfDocument(ring, document),
        serial: document.links.serial,
        revocation: revocations.get(document.links.serial ?? ''),
      }));

    return {
      certificates,
      unpublished: [...revocations.keys()].filter((serial) => !published.has(serial)).length,
      nextUpdate: lists
        .toSorted((a, b) => b.thisUpdate.getTime() - a.thisUpdate.getTime())[0]
        ?.nextUpdate?.toISOString(),
    };
  }),
);
