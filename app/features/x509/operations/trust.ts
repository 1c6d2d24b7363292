// Trust anchors, and checking a certificate's chain against them.
import * as z from 'zod';
import { equalBytes } from '../../../crypto/bytes.ts';
import { sha256Hex } from '../../../crypto/digest.ts';
import { appleIdentityOf } from '../../../formats/apple/profiles.ts';
import { parseDate } from '../../../formats/dates.ts';
import {
  type Certificate,
  holderOf,
  isSelfSigned,
  readCertificate,
} from '../../../formats/x509/certificate.ts';
import { readCrl } from '../../../formats/x509/crl.ts';
import { formatName } from '../../../formats/x509/names.ts';
import { bestPath, type PathStep } from '../../../formats/x509/paths.ts';
import { nameLink } from '../../../formats/x509/summaries.ts';
import { bestFirst, certificateIn, certificatesNamed } from '../../../keyring/chains.ts';
import { listsOf, revocationOf } from '../../../keyring/revocations.ts';
import type { Ring } from '../../../keyring/ring.ts';
import { type Context, FILE, ITEM, operation } from '../../../workspace/operation.ts';
import { rowOfDocument } from '../../../workspace/rows.ts';
import { certificatesFrom, documentsIn, findCertificate, SOURCE } from '../lookup.ts';
import { ANCHORS, isAnchor } from '../records.ts';
import { OPTIONAL_TEXT } from '../terms.ts';

const FILES = z.array(FILE).max(100).default([]);

export const listX509Anchors = operation({}, ({ workspace: { ring } }) =>
  ring
    .collection(ANCHORS)
    .list()
    .flatMap(({ sha256 }) => (isAnchor(ring, sha256) && ring.documents.get(sha256)) || [])
    .map((document) => rowOfDocument(ring, document)),
);

export const setX509Anchor = operation(
  { item: ITEM, trusted: z.boolean() },
  ({ workspace: { ring, gate } }, { item, trusted }) =>
    ring.transaction(() => {
      const { id, label, sha256 } = findCertificate(ring, item).document;
      ring.collection(ANCHORS).put({ sha256, label, trusted });
      gate.audit.done(
        'trust',
        `${trusted ? 'Trust' : 'Stop trusting'} the certificate "${label}" as an anchor`,
        { facts: [{ label: 'Fingerprint', value: sha256, style: 'hash' }] },
      );
      return { id, label, sha256, trusted };
    }),
);

async function allIn(
  context: Context,
  files: string[],
  format: 'x509' | 'crl',
): Promise<Uint8Array[]> {
  return (await Promise.all(files.map((file) => documentsIn(context, file, format)))).flat();
}

function stepRow(ring: Ring | undefined, { certificate, ...findings }: PathStep) {
  const sha256 = sha256Hex(certificate.bytes);
  const document = ring?.documents.get(sha256);
  return {
    id: document?.binnedAt ? undefined : document?.id,
    sha256,
    name: holderOf(certificate) ?? 'Certificate without a subject',
    subject: formatName(certificate.subject),
    notAfter: certificate.notAfter.toISOString(),
    selfSigned: isSelfSigned(certificate),
    ...findings,
  };
}

/**
 * Draws on the ring, if it is unlocked, and on the files given. `anchors` take the place of the
 * ring's own. The path runs from the certificate upwards.
 */
export const verifyX509 = operation(
  {
    ...SOURCE,
    anchors: FILES,
    intermediates: FILES,
    crls: FILES,
    at: OPTIONAL_TEXT,
    requireCrls: z.boolean().default(false),
  },
  async (context, input) => {
    const ring = context.workspace.isUnlocked ? context.workspace.ring : undefined;
    const at = input.at === undefined ? undefined : parseDate(input.at, { field: 'at' });
    const [certificate, ...bundled] = await certificatesFrom(context, input);
    const anchors = (await allIn(context, input.anchors, 'x509')).map(readCertificate);
    const given = [
      ...anchors,
      ...bundled,
      ...(await allIn(context, input.intermediates, 'x509')).map(readCertificate),
    ];
    const crls = (await allIn(context, input.crls, 'crl')).map(readCrl);

    const steps = bestPath(certificate, {
      at,
      requireLists: input.requireCrls,
      candidatesFor: (name) => [
        ...given,
        ...(ring
          ? bestFirst(certificatesNamed(ring.documents, nameLink(name))).flatMap(
              (document) => certificateIn(ring.documents, document) ?? [],
            )
          : []),
      ],
      isAnchor: ({ bytes }: Certificate) =>
        ring && anchors.length === 0
          ? isAnchor(ring, sha256Hex(bytes))
          : anchors.some((anchor) => equalBytes(anchor.bytes, bytes)),
      listsOf: (issuer) => [...crls, ...(ring ? listsOf(ring.documents, issuer) : [])],
      recorded: (one) => ring && revocationOf(ring, one),
    });

    const problems = steps.flatMap((step) => step.problems);
    return {
      valid: problems.length === 0,
      at: (at ?? new Date()).toISOString(),
      apple: appleIdentityOf(certificate),
      problems,
      path: steps.map((step) => stepRow(ring, step)),
    };
  },
);
