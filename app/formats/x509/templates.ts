// The kinds of certificate that Countersign makes. A template alone decides what a certificate may do.
import { attempt, InvalidInput } from '../../errors.ts';
import { APPLE_PROFILES, type AppleProfile } from '../apple/profiles.ts';
import {
  alternativeNamesIn,
  extensionValue,
  grantsAuthority,
  keyUsagesIn,
  PURPOSE,
  PURPOSE_NAMES,
  purposesIn,
} from './extensions.ts';
import { type GeneralName, type NameType, parseGeneralName } from './general-names.ts';
import { nameField } from './names.ts';
import type { RequestFields } from './request.ts';

export interface Template {
  name: string;
  purposes: string[];
  /** The types of alternative name that it takes over from a request. */
  nameTypes: NameType[];
  /** Apple's critical extensions. */
  markers?: readonly string[];
  authority?: boolean;
}

function apple(profile: AppleProfile): Template {
  const { markers, usage } = APPLE_PROFILES[profile];
  return { name: `${profile}, for tests`, purposes: [usage], nameTypes: [], markers };
}

const TABLE = {
  'code-signing': { name: 'Code signing', purposes: [PURPOSE.code], nameTypes: ['email'] },
  'tls-server': { name: 'TLS server', purposes: [PURPOSE.server], nameTypes: ['DNS', 'IP'] },
  'tls-client': {
    name: 'TLS client',
    purposes: [PURPOSE.client],
    nameTypes: ['DNS', 'email', 'URI'],
  },
  'tls-peer': {
    name: 'TLS server and client',
    purposes: [PURPOSE.server, PURPOSE.client],
    nameTypes: ['DNS', 'IP', 'URI'],
  },
  smime: { name: 'Email (S/MIME)', purposes: [PURPOSE.email], nameTypes: ['email'] },
  'time-stamping': { name: 'Time stamping', purposes: [PURPOSE.time], nameTypes: [] },
  ca: { name: 'Certificate authority', purposes: [], nameTypes: [], authority: true },
  'developer-id-application': apple('Developer ID Application'),
  'developer-id-installer': apple('Developer ID Installer'),
  'apple-development': apple('Apple Development'),
  'apple-distribution': apple('Apple Distribution'),
  'mac-installer-distribution': apple('Mac Installer Distribution'),
} satisfies Record<string, Template>;

export type TemplateName = keyof typeof TABLE;
export const TEMPLATES: Record<TemplateName, Template> = TABLE;
export const TEMPLATE_NAMES = Object.keys(TABLE) as TemplateName[];

export const namesHosts = (names: GeneralName[]): boolean =>
  names.some(({ type }) => type === 'DNS' || type === 'IP');

type Asked = Pick<RequestFields, 'subject' | 'extensions'>;

/** The common name, if it is a host's. TLS clients look only at alternative names, so it must become one. */
export function hostInSubject({ subject }: Pick<Asked, 'subject'>): GeneralName[] {
  const name = attempt(() => parseGeneralName(nameField(subject, 'CN') ?? '', 'subject'));
  return name && namesHosts([name]) ? [name] : [];
}

/** The subject's email addresses, which RFC 5280 wants among the alternative names too. */
export function mailboxesInSubject({ subject }: Pick<Asked, 'subject'>): GeneralName[] {
  return subject.rdns
    .flat()
    .filter(({ type, value }) => type === 'emailAddress' || (type === 'CN' && value.includes('@')))
    .flatMap(({ value }) => attempt(() => parseGeneralName(`email:${value}`, 'subject')) ?? []);
}

/** The common names that can only be hosts'. A single word is as likely a person's. */
export function plainHostsIn({ subject }: Pick<Asked, 'subject'>): GeneralName[] {
  return subject.rdns
    .flat()
    .filter(({ type }) => type === 'CN')
    .flatMap(({ value }) => attempt(() => parseGeneralName(value, 'subject')) ?? [])
    .filter((name) => namesHosts([name]) && /[.:]|^localhost$/.test(name.value));
}

const NETSCAPE_TYPE = '2.16.840.1.113730.1.1';
/** In the order of the bits of a Netscape type. */
const NETSCAPE_PURPOSES = [PURPOSE.client, PURPOSE.server, PURPOSE.email, PURPOSE.code];
/** By these a request from Windows names a template or a purpose of that system's. */
const MICROSOFT_TEMPLATE = /^1\.3\.6\.1\.4\.1\.311\.(20\.2|21\.7|21\.10)$/;

/** The purposes that a request states, in today's way or else in Netscape's. */
export function purposesAsked({ extensions }: Pick<Asked, 'extensions'>): string[] {
  const stated = extensions.flatMap((extension) => purposesIn([extension]));
  if (stated.length > 0) return stated;
  const bits = attempt(() => extensionValue(extensions, NETSCAPE_TYPE)?.content[1]) ?? 0;
  return NETSCAPE_PURPOSES.filter((_, bit) => bits & (0x80 >> bit));
}

/** What shows that a request with no purpose is not for signing code, if anything does. */
function otherWishOf({ subject, extensions }: Asked, names: GeneralName[]): string | undefined {
  if (grantsAuthority(extensions)) return 'asks to be a certificate authority';
  if (keyUsagesIn(extensions)?.some((usage) => /cipher|Agreement|cRL/.test(usage)))
    return 'asks for a key usage that signing code does not need';
  if (extensions.some(({ oid }) => MICROSOFT_TEMPLATE.test(oid) || oid === NETSCAPE_TYPE))
    return "asks for another system's type of certificate";
  const isAddress = /^\S*(@|:\/\/|\*\.|\.\S+:\d)\S*$/.test(nameField(subject, 'CN') ?? '');
  if (isAddress || names.some(({ type }) => type !== 'email'))
    return 'states no purpose, and has a name that does not suit signing code';
  return undefined;
}

/**
 * The template for what a request asks, or else for the names that it has or is `given`. It is never an
 * authority, nor one of Apple's. Throws where it would be another thing than was asked for.
 */
export function suggestTemplate(asked: Asked, given: GeneralName[] = []): TemplateName {
  const purposes = purposesAsked(asked);
  const asks = (purpose: string) => purposes.includes(purpose);
  if (asks(PURPOSE.server)) return asks(PURPOSE.client) ? 'tls-peer' : 'tls-server';
  if (asks(PURPOSE.client)) return 'tls-client';
  if (asks(PURPOSE.code)) return 'code-signing';
  if (asks(PURPOSE.email)) return 'smime';
  if (asks(PURPOSE.time)) return 'time-stamping';

  const names = [...given, ...alternativeNamesIn(asked.extensions), ...plainHostsIn(asked)];
  if (purposes.length === 0 && namesHosts(names)) return 'tls-server';
  const wish =
    purposes.length > 0
      ? `asks for ${purposes.map((oid) => PURPOSE_NAMES[oid] ?? oid).join(', ')}`
      : otherWishOf(asked, names);
  if (!wish) return 'code-signing';
  throw new InvalidInput(
    `The request ${wish}, so no purpose is chosen for you. Choose one; on the command line, with --template.`,
    'template',
  );
}

/** Those of the names asked for that suit `template` and are well formed, each written afresh. */
export function grantableNames(template: Template, { extensions }: Asked): GeneralName[] {
  return alternativeNamesIn(extensions)
    .filter(({ type, value }) => template.nameTypes.includes(type) && /^[!-~]+$/.test(value))
    .flatMap(
      ({ type, value }) => attempt(() => parseGeneralName(`${type}:${value}`, 'names')) ?? [],
    );
}
