// Trust anchors. Importing a certificate never makes it one.
import type { Name } from '@ndn/packet';
import * as z from 'zod';
import { attempt, NotFound } from '../../../errors.ts';
import {
  ndnDocument,
  type NdnCertificate,
  readNdnCertificate,
} from '../format/certificate.ts';
import { configurationKind, readClientConf } from '../format/configuration.ts';
import { nameText, parseIdentity, parseName } from '../../../formats/ndn-names.ts';
import { addDocument } from '../../../keyring/documents.ts';
import { NDN_ANCHORS } from '../records.ts';
import type { Ring } from '../../../keyring/ring.ts';
import type { Anchor } from '../protocol/discovery.ts';
import { checkShowable, withKeys } from '../../../workspace/guarded-files.ts';
import { FILE, ITEM, operation } from '../../../workspace/operation.ts';
import { readContents } from '../../../workspace/reading.ts';
import type { Workspace } from '../../../workspace/workspace.ts';
import { findNdnCertificate, markAuthority, openCertificate } from '../certificates.ts';

/** An anchor whose certificate is in the bin, or deleted, counts for nothing. */
function liveAnchors(ring: Ring) {
  return ring
    .collection(NDN_ANCHORS)
    .list()
    .flatMap((record) => {
      const document = ring.documents.get(record.certificate);
      return document && !document.binnedAt ? { record, document } : [];
    });
}

export function anchorsOf(ring: Ring): Anchor[] {
  return liveAnchors(ring).flatMap(
    ({ record, document }) =>
      attempt(() => ({
        prefix: parseName(record.name),
        certificate: openCertificate(ring, document),
      })) ?? [],
  );
}

export function addAnchor({ ring, gate }: Workspace, certificate: NdnCertificate, prefix: Name) {
  const anchor = {
    name: nameText(prefix),
    certificate: certificate.sha256,
    addedAt: new Date().toISOString(),
  };
  return ring.transaction(() => {
    addDocument(ring.documents, ndnDocument(certificate));
    markAuthority(ring, certificate.sha256);
    ring.collection(NDN_ANCHORS).put(anchor);
    gate.audit.append({
      action: 'trust',
      decision: 'done',
      summary: `Trust an NDN certificate for names under ${anchor.name}`,
      facts: [{ label: 'Certificate', value: certificate.sha256, style: 'hash' }],
    });
    return { prefix: anchor.name, sha256: certificate.sha256 };
  });
}

export const listNdnAnchors = operation({}, ({ workspace: { ring } }) =>
  liveAnchors(ring).map(({ record, document: { id, sha256, notBefore, notAfter } }) => ({
    prefix: record.name,
    ...{ id, sha256, notBefore, notAfter },
  })),
);

/** Without `prefix`, it is trusted for its own name and those under it. */
export const trustNdnAnchor = operation(
  { certificate: ITEM, prefix: z.string().optional() },
  ({ workspace }, { certificate: reference, prefix }) => {
    const certificate = openCertificate(
      workspace.ring,
      findNdnCertificate(workspace.ring, reference),
    );
    return addAnchor(
      workspace,
      certificate,
      prefix ? parseIdentity(prefix, 'prefix') : certificate.identity,
    );
  },
);

/** Trusts each CA of a client.conf for the prefix that it gives, or each certificate in a file for its own name. */
export const trustNdnAnchorsIn = operation({ file: FILE }, async (context, { file }) => {
  const { workspace, files } = context;
  const bytes = await withKeys(files).read(file);
  const isConf = configurationKind(bytes) === 'client.conf';
  if (isConf) await checkShowable(files, file, bytes);
  const anchors = isConf
    ? readClientConf(bytes)
    : (
        await readContents({ ...context, files: { ...files, read: async () => bytes } }, file)
      ).documents
        .filter(({ summary }) => summary.format === 'ndn')
        .map((document) => readNdnCertificate(document.bytes))
        .map((certificate) => ({ certificate, prefix: certificate.identity }));
  if (anchors.length === 0) throw new NotFound(`${files.nameOf(file)} holds no NDN certificate.`);
  return workspace.ring.transaction(() =>
    anchors.map(({ certificate, prefix }) => addAnchor(workspace, certificate, prefix)),
  );
});

export const distrustNdnAnchor = operation(
  { certificate: ITEM },
  ({ workspace: { ring, gate } }, { certificate }) =>
    ring.transaction(() => {
      const { sha256, subject } = findNdnCertificate(ring, certificate);
      const anchors = ring.collection(NDN_ANCHORS);
      const found = anchors.list().filter((anchor) => anchor.certificate === sha256);
      if (found.length === 0)
        throw new NotFound(`That certificate of ${subject} is not a trust anchor.`);
      for (const anchor of found) anchors.remove(anchor);
      gate.audit.append({
        action: 'trust',
        decision: 'done',
        summary: `Stop trusting an NDN certificate of ${subject}`,
        facts: [{ label: 'Certificate', value: sha256, style: 'hash' }],
      });
      return { subject, sha256 };
    }),
);
