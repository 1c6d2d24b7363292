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
import { listsBearing, revocationOf } from '../../../keyring/revocations.ts';
import type { Ring } from '../../../keyring/ring.ts';
import { FILE, ITEM, operation } from '../../../workspace/operation.ts';
import { rowOfDocument } from '../../../workspace/rows.ts';
import { certificatesFrom, documentsIn, findCertificate, SOURCE } from '../lookup.ts';
import { ANCHORS, isAnchor } from '../records.ts';
import { OPTIONAL_TEXT } from '../terms.ts';
import { uncheckedCertificates, unusedIntermediates, unusedLists } from '../unused-inputs.ts';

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

function stepRow(ring: Ring | undefined, { certificate, isAnchor, problems, notes }: PathStep) {
  const sha256 = sha256Hex(certificate.bytes);
  const document = ring?.documents.get(sha256);
  return {
    id: document?.binnedAt ? undefined : document?.id,
    sha256,
    name: holderOf(certificate) ?? 'Certificate without a subject',
    subject: formatName(certificate.subject),
    notAfter: certificate.notAfter.toISOString(),
    selfSigned: isSelfSigned(certificate),
    isAnchor,
    problems,
    notes,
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
    const warnings: string[] = [];
    const read = <Parsed>(
      files: string[],
      format: 'x509' | 'crl',
      parse: (bytes: Uint8Array) => Parsed,
    ) =>
      Promise.all(
        files.map(async (file) => ({
          name: context.files.nameOf(file),
          all: (await documentsIn(context, file, format, warnings)).map(parse),
        })),
      );
    const [certificate, ...bundled] = await certificatesFrom(context, input, warnings);
    const anchors = (await read(input.anchors, 'x509', readCertificate)).flatMap(({ all }) => all);
    const intermediates = await read(input.intermediates, 'x509', readCertificate);
    const given = [...anchors, ...bundled, ...intermediates.flatMap(({ all }) => all)];
    const lists = await read(input.crls, 'crl', readCrl);
    const crls = lists.flatMap(({ all }) => all);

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
      listsOf: (issuer) => [...crls, ...(ring ? listsBearing(ring.documents, issuer.subject) : [])],
      recorded: (one) => ring && revocationOf(ring, one),
    });

    const problems = steps.flatMap((step) => step.problems);
    return {
      valid: problems.length === 0,
      at: (at ?? new Date()).toISOString(),
      apple: appleIdentityOf(certificate),
      problems,
      warnings: [
        ...warnings,
        ...uncheckedCertificates(steps, bundled),
        ...intermediates.flatMap(({ name, all }) => unusedIntermediates(steps, name, all)),
        ...lists.flatMap(({ name, all }) => unusedLists(steps, name, all)),
      ],
      path: steps.map((step) => stepRow(ring, step)),
    };
  },
);
