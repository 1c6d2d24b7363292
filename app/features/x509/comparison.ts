// What a request asks for, beside what a certificate grants.
import { extensionFact } from '../../formats/x509/extension-facts.ts';
import { type Extension, EXTENSION } from '../../formats/x509/extensions.ts';
import { formatName } from '../../formats/x509/names.ts';
import type { RequestFields } from '../../formats/x509/request.ts';

export interface Comparison {
  label: string;
  asked: string | undefined;
  granted: string | undefined;
}

export const NO_AUTHORITY = 'The request asks to be a certificate authority. That is not granted.';

/** These only help programs to find keys, and grant nothing. */
export const isIdentifier = ({ oid }: Extension): boolean =>
  oid === EXTENSION.subjectKeyIdentifier || oid === EXTENSION.authorityKeyIdentifier;

export function compare(asked: RequestFields | undefined, granted: RequestFields): Comparison[] {
  const facts = (fields: RequestFields | undefined, oid: string) =>
    (fields?.extensions ?? []).filter((extension) => extension.oid === oid).map(extensionFact);
  const words = (fields: RequestFields | undefined, oid: string) =>
    facts(fields, oid)
      .map(({ value }) => value)
      .join('; ') || undefined;
  const all = [...granted.extensions, ...(asked?.extensions ?? [])].filter(
    (one) => !isIdentifier(one),
  );

  return [
    {
      label: 'Subject',
      asked: asked && formatName(asked.subject),
      granted: formatName(granted.subject),
    },
    ...[...new Map(all.map((extension) => [extension.oid, extension])).values()].map(
      (extension) => ({
        label: extensionFact(extension).label,
        asked: words(asked, extension.oid),
        granted: words(granted, extension.oid),
      }),
    ),
  ];
}
