// What an authority in the ring does: issuing, renewing and revoking.
import * as z from 'zod';
import { sha256Hex } from '../../../crypto/digest.ts';
import { writePem } from '../../../formats/pem.ts';
import { MAX_INDEX_BYTES, readIndex } from '../../../formats/x509/ca-index.ts';
import { standingEntries } from '../../../formats/x509/crl.ts';
import { crlDocument } from '../../../formats/x509/summaries.ts';
import { listsOf, recordOfEntry, revocationsBy } from '../../../keyring/revocations.ts';
import { authorityWarnings } from '../../../workspace/lost-uses.ts';
import { FILE, ITEM, operation } from '../../../workspace/operation.ts';
import { rowOfDocument } from '../../../workspace/rows.ts';
import { compare } from '../comparison.ts';
import { ORDER, plan } from '../issuance.ts';
import { findCertificate, issuedBy } from '../lookup.ts';
import { planRenewal } from '../renewal.ts';
import { enter, planCrl, planRevocation, REVOCATION_REASONS } from '../revocation.ts';
import { signCertificate, signCrl } from '../signing.ts';
import { keep, keepCertificate, signatoryFor } from '../storage.ts';
import { planTakeover } from '../takeover.ts';
import { OPTIONAL_TEXT, PERIOD } from '../terms.ts';

/** What `issueX509` would grant, beside what was asked for. Nothing is signed. */
export const previewX509Issue = operation(ORDER, async (context, order) => {
  const { asked, draft, template, changes } = await plan(context, order);
  return {
    template,
    warnings: changes,
    comparison: compare(asked, draft),
    notAfter: draft.notAfter.toISOString(),
  };
});

export const issueX509 = operation(
  { ...ORDER, out: FILE.optional() },
  async (context, { out, ...order }) => {
    const { ring } = context.workspace;
    const { asked, authority, draft, template, changes } = await plan(context, order);
    const warnings =
      template === 'ca' ? authorityWarnings(ring, ring.keys.get(sha256Hex(draft.spki))) : [];
    const signatory = signatoryFor(context, authority.certificate.spki, out);
    return keepCertificate(
      context,
      await signCertificate(signatory, draft, { asked, warnings, changes }),
      out,
      changes,
    );
  },
);

const FLAG = z.boolean().default(false);

export const renewX509 = operation(
  { item: ITEM, ...PERIOD, asAuthority: FLAG, newSerial: FLAG, out: FILE.optional() },
  async (context, { item, out, ...renewal }) => {
    const { signer, draft, warnings, changes } = await planRenewal(
      context.workspace.ring,
      item,
      renewal,
    );
    const signatory = signatoryFor(context, signer.certificate.spki, out);
    const bytes = await signCertificate(signatory, draft, { warnings, changes });
    return keepCertificate(context, bytes, out, [...warnings, ...changes]);
  },
);

const REVOCATION = {
  item: ITEM.optional(),
  serial: OPTIONAL_TEXT,
  ca: ITEM.optional(),
  reason: z.enum(REVOCATION_REASONS),
};

/** What `revokeX509` would revoke. */
export const previewX509Revocation = operation(
  REVOCATION,
  ({ workspace: { ring } }, { reason, ...target }) =>
    ring.snapshot(() => planRevocation(ring, target, reason).outcome),
);

/** It takes effect in this ring at once. Others learn of it from the next revocation list. */
export const revokeX509 = operation(REVOCATION, ({ workspace }, { reason, ...target }) =>
  workspace.ring.transaction(() => {
    const { steps, outcome } = planRevocation(workspace.ring, target, reason);
    for (const { record, issuer } of steps) enter(workspace, record, issuer);
    return outcome;
  }),
);

/** Records the revocations in the index.txt of `openssl ca` or easy-rsa. */
export const importX509Index = operation(
  { ca: ITEM, file: FILE, dryRun: FLAG },
  async ({ workspace, files }, { ca, file, dryRun }) => {
    const rows = readIndex(await files.read(file, MAX_INDEX_BYTES));
    return workspace.ring.transaction(() => {
      const { authority, revoked, fresh, warnings } = planTakeover(workspace.ring, ca, rows);
      for (const { entry, subject, document } of dryRun ? [] : revoked) {
        const record = recordOfEntry(authority.certificate, entry);
        const label = document?.label ?? (subject.slice(0, 200) || record.label);
        enter(
          workspace,
          { ...record, label, spkiSha256: document?.spkiSha256s[0] },
          authority.document,
        );
      }
      const { id, label } = authority.document;
      return {
        ca: id,
        label,
        certificates: rows.length,
        revoked: revoked.length,
        added: fresh.length,
        warnings,
      };
    });
  },
);

export const publishX509Crl = operation(
  {
    ca: ITEM,
    until: OPTIONAL_TEXT,
    encoding: z.enum(['pem', 'der']).default('pem'),
    out: FILE.optional(),
  },
  async (context, { ca, until, encoding, out }) => {
    const { certificate, draft, warnings } = await planCrl(context.workspace.ring, ca, until);
    const bytes = await signCrl(signatoryFor(context, certificate.spki, out), certificate, draft);
    const content = encoding === 'pem' ? writePem('X509 CRL', bytes) : bytes;
    return {
      ...(await keep(context, crlDocument(bytes), out, content)),
      warnings,
      revokedCount: draft.entries.length,
    };
  },
);

/** What an authority has issued, newest first, and whether its revocation list is up to date. */
export const listX509Issued = operation({ ca: ITEM }, ({ workspace: { ring } }, { ca }) =>
  ring.snapshot(() => {
    const authority = findCertificate(ring, ca);
    const revocations = revocationsBy(ring, authority.certificate);
    const lists = listsOf(ring.documents, authority.certificate);
    const published = standingEntries(lists);

    const certificates = issuedBy(ring, authority)
      .map(({ document }) => document)
      .filter(({ binnedAt }) => !binnedAt)
      .sort((a, b) => b.addedAt.localeCompare(a.addedAt))
      .map((document) => ({
        ...rowOfDocument(ring, document),
        serial: document.links.serial,
        revocation: revocations.get(document.links.serial ?? ''),
      }));

    return {
      certificates,
      unpublished: [...revocations.values()].filter(
        ({ serial, reason }) => published.get(serial)?.reason !== reason,
      ).length,
      nextUpdate: lists
        .toSorted((a, b) => b.thisUpdate.getTime() - a.thisUpdate.getTime())[0]
        ?.nextUpdate?.toISOString(),
    };
  }),
);
