// What the owner says about a new certificate, and how that becomes its fields.
import * as z from 'zod';
import { InvalidInput } from '../../errors.ts';
import { parseDate } from '../../formats/dates.ts';
import { PURPOSE } from '../../formats/x509/extensions.ts';
import { parseGeneralName } from '../../formats/x509/general-names.ts';
import { splitNames } from '../../formats/x509/name-lists.ts';
import type { DistinguishedName } from '../../formats/x509/names.ts';
import type { RequestFields } from '../../formats/x509/request.ts';
import type { Grant } from '../../formats/x509/template-extensions.ts';
import {
  grantableNames,
  hostInSubject,
  mailboxesInSubject,
  namesHosts,
  TEMPLATE_NAMES,
  type TemplateName,
  TEMPLATES,
} from '../../formats/x509/templates.ts';
import { buildName, parseName } from '../../formats/x509/typed-names.ts';

const MAX_NAMES = 1000;

/** A form leaves a field empty where the command line leaves an option out. */
export const OPTIONAL_TEXT = z
  .string()
  .trim()
  .max(2000)
  .optional()
  .transform((text) => text || undefined);

/** Each string may hold several, with spaces, commas or lines between them. */
const nameList = (field: string) =>
  z
    .array(z.string().max(300_000, 'A certificate can have at most 1,000 names.'))
    .default([])
    .transform((texts) => texts.flatMap((text) => splitNames(text, field)))
    .refine(({ length }) => length <= MAX_NAMES, 'A certificate can have at most 1,000 names.');

/** Written out, or as its parts in order. */
export const SUBJECT = z.union([
  z.string(),
  z.array(z.object({ type: z.string(), value: z.string().max(1000) })).max(32),
]);

export const ASKING = { template: z.enum(TEMPLATE_NAMES).optional(), names: nameList('names') };
export const PERIOD = { from: OPTIONAL_TEXT, until: OPTIONAL_TEXT };
export const TERMS = {
  ...ASKING,
  ...PERIOD,
  pathLength: z.number().int().min(0).max(8).optional(),
  permit: nameList('permit'),
  exclude: nameList('exclude'),
};

export type Terms = Partial<z.output<z.ZodObject<typeof TERMS>>> & { crlUrl?: string | undefined };

export function subjectFrom(typed: z.output<typeof SUBJECT>): DistinguishedName {
  if (typeof typed === 'string') return parseName(typed);
  return buildName(
    typed.flatMap(({ type, value }) => (value.trim() ? [[{ type, value: value.trim() }]] : [])),
    (type) => type,
  );
}

/** `usual` is the length if none is given, and is cut short at `latest`. */
export function periodOf(
  { from, until }: Terms,
  usual: string,
  latest?: Date,
): { notBefore: Date; notAfter: Date } {
  const notBefore = parseDate(from ?? 'now', { field: 'from' });
  const end = parseDate(until ?? usual, { field: 'until', edge: 'end', from: notBefore });
  if (end <= notBefore) throw new InvalidInput('The end must come after the start.', 'until');
  const isCut = until === undefined && latest !== undefined && latest < end && latest > notBefore;
  return { notBefore, notAfter: isCut ? latest : end };
}

function crlAddress(typed: string): string {
  const url = URL.canParse(typed) ? new URL(typed) : undefined;
  if (url && /^(https?|ldap):$/.test(url.protocol)) return url.href;
  throw new InvalidInput(
    `"${typed}" is not an address such as http://example.org/ca.crl.`,
    'crlUrl',
  );
}

/** Names that the owner gives take the place of those that `asked` has. */
export function grantOf(
  name: TemplateName | undefined,
  terms: Terms,
  asked: Omit<RequestFields, 'spki'>,
): Grant {
  const { names: typed = [], permit = [], exclude = [], pathLength, crlUrl } = terms;
  const template = name && TEMPLATES[name];
  if (!template?.authority && (pathLength !== undefined || permit.length + exclude.length > 0))
    throw new InvalidInput(
      'A path length and name constraints are only for a certificate authority.',
      'template',
    );

  const names =
    typed.length > 0 || !template
      ? typed.map((text) => parseGeneralName(text, 'names'))
      : grantableNames(template, asked);
  if (template?.purposes.includes(PURPOSE.server) && !namesHosts(names)) {
    names.push(...hostInSubject(asked));
    if (!namesHosts(names))
      throw new InvalidInput(
        "A TLS server's certificate needs a host name or an IP address. Give one.",
        'names',
      );
  }
  const hasMailbox = () => names.some(({ type }) => type === 'email');
  if (template?.nameTypes.includes('email') && !hasMailbox())
    names.push(...mailboxesInSubject(asked));
  if (template?.purposes.includes(PURPOSE.email) && !hasMailbox())
    throw new InvalidInput('A certificate for email needs an email address. Give one.', 'names');
  if (asked.subject.rdns.length === 0 && (names.length === 0 || template?.authority))
    throw new InvalidInput('The request has no subject. Give one.', 'subject');

  return {
    template,
    names: [...new Map(names.map((one) => [`${one.type}:${one.value}`, one])).values()],
    pathLength,
    permitted: permit.map((text) => parseGeneralName(text, 'permit', { subtree: true })),
    excluded: exclude.map((text) => parseGeneralName(text, 'exclude', { subtree: true })),
    crlUrl: crlUrl && crlAddress(crlUrl),
  };
}

/** The template for a certificate that no request speaks for. */
export function templateFor({ template, names = [] }: Terms): TemplateName {
  return (
    template ??
    (namesHosts(names.map((text) => parseGeneralName(text, 'names')))
      ? 'tls-server'
      : 'code-signing')
  );
}

/** Loaded late, because @peculiar/x509 would slow the start of the app. */
export const extensionWriter = () => import('../../formats/x509/template-extensions.ts');
