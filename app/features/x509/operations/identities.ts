// What a key signs about itself: requests and self-signed certificates.
import { InvalidInput } from '../../../errors.ts';
import { writePem } from '../../../formats/pem.ts';
import { EXTENSION } from '../../../formats/x509/extensions.ts';
import { csrDocument } from '../../../formats/x509/summaries.ts';
import { TEMPLATE_NAMES, TEMPLATES } from '../../../formats/x509/templates.ts';
import { spkiOf } from '../../../keyring/keys.ts';
import { authorityWarnings } from '../../../workspace/lost-uses.ts';
import { FILE, ITEM, operation } from '../../../workspace/operation.ts';
import { usableKey } from '../../../workspace/usable-key.ts';
import { cautionsAbout, changesIn, namesChanged } from '../changes.ts';
import { findCertificate } from '../lookup.ts';
import { newSerial, signCertificate, signRequest } from '../signing.ts';
import { keep, keepCertificate, signatoryFor } from '../storage.ts';
import {
  ASKING,
  extensionWriter,
  grantOf,
  OPTIONAL_TEXT,
  periodOf,
  SUBJECT,
  subjectFrom,
  templateFor,
  TERMS,
} from '../terms.ts';

export const listX509Templates = operation({}, () =>
  TEMPLATE_NAMES.map((template) => ({ template, name: TEMPLATES[template].name })),
);

/** Finds mistakes in a form before a key is generated for it. */
export const checkX509Terms = operation(
  { subject: SUBJECT, ...TERMS, crlUrl: OPTIONAL_TEXT },
  (_, { subject, ...terms }) => {
    periodOf(terms, '1d');
    grantOf(terms.template, terms, { subject: subjectFrom(subject), extensions: [] });
  },
);

/** `like` names a certificate whose subject and names are asked for again, as for a renewal. */
export const createX509Request = operation(
  {
    key: ITEM.optional(),
    subject: SUBJECT.optional(),
    like: ITEM.optional(),
    ...ASKING,
    out: FILE.optional(),
  },
  async (context, { key: reference, subject: typed, like, out, ...terms }) => {
    const { ring } = context.workspace;
    const model = like === undefined ? undefined : findCertificate(ring, like);
    const subject = typed === undefined ? model?.certificate.subject : subjectFrom(typed);
    const keyReference = reference ?? model?.document.id;
    if (!subject)
      throw new InvalidInput('Give a subject, or a certificate to take it from.', 'subject');
    if (!keyReference) throw new InvalidInput('Choose a key.', 'key');
    const spki = spkiOf(usableKey(ring, keyReference, 'x509-request'));

    const earlierNames =
      terms.names.length > 0
        ? []
        : (model?.certificate.extensions ?? []).filter(
            ({ oid }) => oid === EXTENSION.alternativeNames,
          );
    const { extensionsFor } = await extensionWriter();
    const extensions = extensionsFor(
      grantOf(terms.template, terms, { subject, extensions: earlierNames }),
      { subject, spki },
    );
    if (!terms.template) extensions.push(...earlierNames);

    const bytes = await signRequest(signatoryFor(context, spki, out), {
      subject,
      spki,
      extensions,
    });
    return {
      ...(await keep(context, csrDocument(bytes), out, writePem('CERTIFICATE REQUEST', bytes))),
      warnings: namesChanged({ subject, extensions }, terms, { subject, extensions: earlierNames }),
    };
  },
);

export const selfSignX509 = operation(
  { key: ITEM, subject: SUBJECT, ...TERMS, out: FILE.optional() },
  async (context, { key: reference, subject: typed, out, ...terms }) => {
    const { ring } = context.workspace;
    const key = usableKey(ring, reference, 'x509-request');
    const template = templateFor(terms);
    const holder = { subject: subjectFrom(typed), spki: spkiOf(key), extensions: [] };
    const { extensionsFor, subjectKeyExtension } = await extensionWriter();

    const draft = {
      ...holder,
      ...periodOf(terms, template === 'ca' ? '10y' : '365d'),
      serial: newSerial(),
      issuer: holder.subject,
      extensions: [
        ...extensionsFor(grantOf(template, terms, holder), holder),
        subjectKeyExtension(holder),
      ],
    };
    const changes = [...changesIn(draft, template, terms), ...cautionsAbout(draft)];
    const bytes = await signCertificate(signatoryFor(context, holder.spki, out), draft, {
      warnings: template === 'ca' ? authorityWarnings(ring, key) : [],
      changes,
    });
    return keepCertificate(context, bytes, out, changes);
  },
);
