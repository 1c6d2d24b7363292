// The kinds of certificate that Countersign makes. A template alone decides what a certificate may do.
import { attempt } from '../../errors.ts';
import { APPLE_PROFILES, type AppleProfile } from '../apple/profiles.ts';
import { alternativeNamesIn, PURPOSE, purposesIn } from './extensions.ts';
import { type GeneralName, isHostName, type NameType, parseGeneralName } from './general-names.ts';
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

/** The nearest template to what a request asks for. It is never an authority, nor one of Apple's. */
export function suggestTemplate(asked: Asked): TemplateName {
  const purposes = purposesIn(asked.extensions);
  const [server, client] = [PURPOSE.server, PURPOSE.client].map((oid) => purposes.includes(oid));
  if (server) return client ? 'tls-peer' : 'tls-server';
  if (client) return 'tls-client';
  if (purposes.includes(PURPOSE.code)) return 'code-signing';
  const commonName = nameField(asked.subject, 'CN') ?? '';
  const isHost = commonName.includes('.') && isHostName(commonName);
  return isHost || namesHosts(alternativeNamesIn(asked.extensions)) ? 'tls-server' : 'code-signing';
}

/** Those of the names asked for that suit `template` and are well formed, each written afresh. */
export function grantableNames(template: Template, { extensions }: Asked): GeneralName[] {
  return alternativeNamesIn(extensions)
    .filter(({ type, value }) => template.nameTypes.includes(type) && /^[!-~]+$/.test(value))
    .flatMap(
      ({ type, value }) => attempt(() => parseGeneralName(`${type}:${value}`, 'names')) ?? [],
    );
}
