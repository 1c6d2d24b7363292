// Revoking what an authority in the ring has issued, and publishing its revocation list.
import * as z from 'zod';
import { toHex } from '../../../crypto/bytes.ts';
import { Conflict, Refused } from '../../../errors.ts';
import { parseDate } from '../../../formats/dates.ts';
import { writePem } from '../../../formats/pem.ts';
import { isSelfSigned } from '../../../formats/x509/certificate.ts';
import { REASONS, standingEntries } from '../../../formats/x509/crl.ts';
import { keyUsagesIn } from '../../../formats/x509/extensions.ts';
import { isSignedBy } from '../../../formats/x509/signed.ts';
import { crlDocument } from '../../../formats/x509/summaries.ts';
import { certificateIn } from '../../../keyring/chains.ts';
import {
  listsOf,
  recordOfEntry,
  revocationOf,
  REVOCATIONS,
  revocationsBy,
} from '../../../keyring/revocations.ts';
import { signCrl } from '../signing.ts';
import { findDocument } from '../../../workspace/lookup.ts';
import { FILE, ITEM, operation } from '../../../workspace/operation.ts';
import { rowOfDocument } from '../../../workspace/rows.ts';
import { findAuthority, findCertificate, held, ownIssuerOf } from '../lookup.ts';
import { keep, signatoryFor } from '../storage.ts';
import { extensionWriter, OPTIONAL_TEXT, periodOf } from '../terms.ts';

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

/** It takes effect in this ring at once. Others learn of it from the next revocation list. */
export const revokeX509 = operation(
  { item: ITEM, reason: z.enum(REVOCATION_REASONS) },
  ({ workspace: { ring, gate } }, { item, reason }) =>
    ring.transaction(() => {
      const target = held(ring, findDocument(ring, item, 'x509'));
      const { document, certificate } = target;
      const authority = ownIssuerOf(ring, target);
      if (!authority) {
        throw new Refused(
          isSelfSigned(certificate)
            ? 'A self-signed certificate cannot be revoked. Ask those who trust it to remove it.'
            : `Only "${document.issuer}" can revoke this certificate, and the key ring does not hold that authority's key.`,
        );
      }
      const earlier = revocationOf(ring, certificate);
      if (earlier && earlier.reason !== 'hold')
        throw new Conflict(
          `"${document.label}" is already revoked: ${REASONS[earlier.reason].words}.`,
        );

      const serial = toHex(certificate.serial);
      const at = parseDate('now', { field: 'at' }).toISOString();
      const [spkiSha256 = ''] = document.spkiSha256s;
      ring.collection(REVOCATIONS).put({
        ...recordOfEntry(authority.certificate, { serial, at, reason }),
        label: document.label,
        spkiSha256,
      });
      gate.audit.append({
        action: 'revoke',
        decision: 'done',
        summary: `Revoke the certificate "${document.label}"`,
        facts: [
          { label: 'Issuer', value: authority.document.subject },
          { label: 'Serial number', value: serial, style: 'hash' },
          { label: 'Reason', value: reason },
          { label: 'Key', value: spkiSha256, style: 'hash' },
        ],
      });
      return {
        id: document.id,
        label: document.label,
        serial,
        at,
        reason,
        ca: authority.document.id,
      };
    }),
);

/** It has every revocation recorded here, and those in the authority's earlier lists, wherever they were made. */
export const publishX509Crl = operation(
  {
    ca: ITEM,
    until: OPTIONAL_TEXT,
    encoding: z.enum(['pem', 'der']).default('pem'),
    out: FILE.optional(),
  },
  async (context, { ca, until, encoding, out }) => {
    const { ring } = context.workspace;
    const { document, certificate } = findAuthority(ring, ca);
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
    const entries = [...revocationsBy(ring, certificate).values()];
    const bytes = await signCrl(signatoryFor(context, certificate.spki, out), certificate, {
      issuer: certificate.subject,
      thisUpdate: notBefore,
      nextUpdate: notAfter,
      number,
      entries,
      authorityKey: authorityKeyExtension(certificate),
    });
    const content = encoding === 'pem' ? writePem('X509 CRL', bytes) : bytes;
    return {
      ...(await keep(context, crlDocument(bytes), out, content)),
      revokedCount: entries.length,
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
