// Trust anchors. Importing a certificate never makes it one.
import * as z from 'zod';
import { NotFound } from '../../../errors.ts';
import { parseIdentity } from '../../../formats/ndn-names.ts';
import { checkShowable, withKeys } from '../../../workspace/guarded-files.ts';
import { FILE, ITEM, operation } from '../../../workspace/operation.ts';
import { readContents } from '../../../workspace/reading.ts';
import { addAnchor, findNdnCertificate, liveAnchors, openCertificate } from '../certificates.ts';
import { readNdnCertificate } from '../format/certificate.ts';
import { configurationKind, readClientConf } from '../format/configuration.ts';
import { NDN_ANCHORS } from '../records.ts';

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
      gate.audit.done('trust', `Stop trusting an NDN certificate of ${subject}`, {
        facts: [{ label: 'Certificate', value: sha256, style: 'hash' }],
      });
      return { subject, sha256 };
    }),
);
