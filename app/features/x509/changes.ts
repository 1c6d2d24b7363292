// Where a certificate is not what was asked for or typed, or will be refused by some who meet it.
import { attempt } from '../../errors.ts';
import { counted } from '../../formats/display.ts';
import { extensionFact } from '../../formats/x509/extension-facts.ts';
import {
  alternativeNamesIn,
  EXTENSION,
  grantsAuthority,
  keyUsagesIn,
  PURPOSE,
  PURPOSE_NAMES,
  purposesIn,
} from '../../formats/x509/extensions.ts';
import {
  formatGeneralName,
  type GeneralName,
  parseGeneralName,
} from '../../formats/x509/general-names.ts';
import {
  type DistinguishedName,
  formatName,
  NAME_ATTRIBUTES,
  nameField,
} from '../../formats/x509/names.ts';
import type { RequestFields } from '../../formats/x509/request.ts';
import {
  hostInSubject,
  mailboxesInSubject,
  plainHostsIn,
  purposesAsked,
  TEMPLATES,
  type TemplateName,
} from '../../formats/x509/templates.ts';
import { isIdentifier, NO_AUTHORITY } from './comparison.ts';
import type { Terms } from './terms.ts';

/** Apple's systems hold private roots to this too. */
const MAX_SERVER_DAYS = 825;
/** RFC 5280, appendix A.1. */
const MAX_CHARACTERS: Record<string, number> = {
  CN: 64,
  O: 64,
  OU: 64,
  title: 64,
  serialNumber: 64,
  L: 128,
  ST: 128,
  emailAddress: 255,
};
const PART_INSIDE = new RegExp(`[/,;] *(${Object.values(NAME_ATTRIBUTES).join('|')}|E) *=`, 'i');

type Holder = Pick<RequestFields, 'subject' | 'extensions'>;

const keyOf = (name: GeneralName) => formatGeneralName(name).toLowerCase();
const purposeWords = (oids: string[]) => oids.map((oid) => PURPOSE_NAMES[oid] ?? oid).join(', ');
const namesIn = ({ extensions }: Holder) =>
  extensions.flatMap((extension) => attempt(() => alternativeNamesIn([extension])) ?? []);

function readingsOf({ names = [], permit = [], exclude = [] }: Terms): string[] {
  const reading = (subtree: boolean) => (typed: string) => {
    const name = parseGeneralName(typed, 'names', { subtree });
    const isAsTyped = [name.value, formatGeneralName(name)].some(
      (text) => text.toLowerCase() === typed.toLowerCase(),
    );
    // A bare word may be half of something else, such as a person's name.
    const isBare = /^[\w-]+$/.test(typed) && typed !== 'localhost';
    const isRespelled = name.type === 'otherName' || (name.type === 'IP' && !subtree);
    return (isAsTyped && !isBare) || isRespelled
      ? []
      : `"${typed}" is read as ${formatGeneralName(name)}.`;
  };
  return [...names.flatMap(reading(false)), ...[...permit, ...exclude].flatMap(reading(true))];
}

/** A server with no other name gets its common name as one, which may not have been meant as a host's. */
function readingOfSubject(granted: Holder, terms: Terms, asked: Holder | undefined): string[] {
  const [host] = hostInSubject(granted);
  const has = (holder: Holder | undefined) =>
    holder && host && namesIn(holder).map(keyOf).includes(keyOf(host));
  const commonName = nameField(granted.subject, 'CN');
  return host && has(granted) && !has(asked) && !terms.names?.length && host.value !== commonName
    ? [`The common name "${commonName}" is read as ${formatGeneralName(host)}.`]
    : [];
}

function namesLeftOut(
  asked: Holder,
  granted: Holder,
  template: TemplateName | undefined,
  terms: Terms,
) {
  const kept = new Set(namesIn(granted).map(keyOf));
  return namesIn(asked)
    .filter((name) => !kept.has(keyOf(name)))
    .map((name) => {
      const shown = formatGeneralName(name);
      const afresh = attempt(() => parseGeneralName(shown, 'names'));
      if (afresh && kept.has(keyOf(afresh)))
        return `The name ${shown} is written as ${formatGeneralName(afresh)}.`;
      const why = terms.names?.length
        ? "the names that you gave take the place of the request's"
        : template && !TEMPLATES[template].nameTypes.includes(name.type)
          ? `"${TEMPLATES[template].name}" takes no name of that type from a request`
          : 'it is not well formed';
      return `The name ${shown} is left out: ${why}.`;
    });
}

function purposeChanges(asked: Holder, granted: Holder): string[] {
  const given = purposesIn(granted.extensions);
  const refused = (attempt(() => purposesAsked(asked)) ?? []).filter((oid) => !given.includes(oid));
  const usages = keyUsagesIn(granted.extensions) ?? [];
  const lostUsages = (attempt(() => keyUsagesIn(asked.extensions)) ?? []).filter(
    (usage) => !usages.includes(usage),
  );
  const oids = new Set([
    ...granted.extensions.map(({ oid }) => oid),
    EXTENSION.alternativeNames,
    EXTENSION.extendedKeyUsage,
  ]);
  return [
    refused.length > 0 && `The request asks for ${purposeWords(refused)}, which is not granted.`,
    attempt(() => grantsAuthority(asked.extensions)) &&
      !grantsAuthority(granted.extensions) &&
      NO_AUTHORITY,
    lostUsages.length > 0 && `The key usage ${lostUsages.join(', ')} is not granted.`,
    ...asked.extensions
      .filter((extension) => !oids.has(extension.oid) && !isIdentifier(extension))
      .map(extensionFact)
      .map(({ label, value }) => `An extension of the request is left out. ${label}: ${value}.`),
  ].filter((change) => typeof change === 'string');
}

function subjectFaults(subject: DistinguishedName): string[] {
  return subject.rdns.flat().flatMap(({ type, value }) => {
    const [length, limit = Infinity] = [Array.from(value).length, MAX_CHARACTERS[type]];
    return [
      length > limit &&
        `The subject's ${type} has ${length} characters. RFC 5280 allows ${limit}, and some programs refuse more.`,
      type === 'C' &&
        length !== 2 &&
        `The subject's C, "${value}", is not a two-letter country code.`,
      PART_INSIDE.test(value) && `All of "${value}" is read as the subject's ${type}.`,
    ].filter((fault) => fault !== false);
  });
}

/** What some programs will hold against a certificate, however it came about. */
export function cautionsAbout(granted: Holder & { notBefore: Date; notAfter: Date }): string[] {
  const names = new Set(namesIn(granted).map(keyOf));
  const isServer = purposesIn(granted.extensions).includes(PURPOSE.server);
  // Both of its ends are within a certificate's life.
  const days =
    Math.floor((granted.notAfter.getTime() - granted.notBefore.getTime()) / 86_400_000) + 1;
  const isCovered = (host: GeneralName) =>
    names.has(keyOf(host)) || names.has(keyOf(host).replace(/:[^.]+/, ':*'));
  return [
    ...subjectFaults(granted.subject),
    ...mailboxesInSubject(granted)
      .filter((mailbox) => !names.has(keyOf(mailbox)))
      .map(
        ({ value }) =>
          `The address ${value} is in the subject alone. RFC 5280 wants it among the alternative names.`,
      ),
    ...(isServer ? plainHostsIn(granted) : [])
      .filter((host) => !isCovered(host))
      .map(
        ({ value }) => `The host ${value} is in the subject alone, where TLS clients do not look.`,
      ),
    ...(isServer && days > MAX_SERVER_DAYS
      ? [
          `Apple's systems refuse a TLS server's certificate that lasts over ${counted(MAX_SERVER_DAYS, 'day')}, even under a root of your own.`,
        ]
      : []),
  ];
}

/** How `granted` differs from the `terms` that were typed, and from the request if there is one. */
export function changesIn(
  granted: Holder,
  template: TemplateName | undefined,
  terms: Terms,
  asked?: Holder,
): string[] {
  const readings = [...readingsOf(terms), ...readingOfSubject(granted, terms, asked)];
  const isByDefault = template === 'code-signing' && !terms.template;
  if (!asked)
    return isByDefault && plainHostsIn(granted).length > 0
      ? [
          ...readings,
          "The subject looks like a host's, but the certificate is for signing code. For a server, choose that template.",
        ]
      : readings;
  const [before, after] = [formatName(asked.subject), formatName(granted.subject)];
  const isUnasked = isByDefault && purposesAsked(asked).length === 0;
  return [
    ...readings,
    ...(isUnasked
      ? [
          'The request states no purpose and names no host, so the certificate is for signing code. For another purpose, choose a template.',
        ]
      : []),
    ...(before && before !== after ? [`The request's subject, ${before}, is replaced.`] : []),
    ...namesLeftOut(asked, granted, template, terms),
    ...purposeChanges(asked, granted),
  ];
}

/** As `changesIn`, for a request of our own that takes its names from `model`. */
export function namesChanged(granted: Holder, terms: Terms, model: Holder): string[] {
  return [
    ...readingsOf(terms),
    ...namesLeftOut(model, granted, terms.template, terms),
    ...subjectFaults(granted.subject),
  ];
}
