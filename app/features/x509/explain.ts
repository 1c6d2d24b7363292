// Says what the to-be-signed bytes of a certificate, a request or a revocation list mean.
import { MIN_RSA_BITS, rsaBitsOf } from '../../crypto/key-types.ts';
import { typeOfPublicKey } from '../../crypto/public-keys.ts';
import { attempt } from '../../errors.ts';
import { Asn1 } from '../../formats/asn1.ts';
import { daysBetween } from '../../formats/dates.ts';
import { counted, type Fact, visible } from '../../formats/display.ts';
import { keyFacts } from '../../formats/key-facts.ts';
import {
  type CertificateFields,
  isForNamecoin,
  readCertificateFields,
} from '../../formats/x509/certificate.ts';
import { readCrlFields, REASONS } from '../../formats/x509/crl.ts';
import { extensionWords } from '../../formats/x509/extension-facts.ts';
import { alternativeNamesIn, grantsAuthority, purposesIn } from '../../formats/x509/extensions.ts';
import { formatGeneralName } from '../../formats/x509/general-names.ts';
import { formatName } from '../../formats/x509/names.ts';
import { readRequestFields, type RequestFields } from '../../formats/x509/request.ts';
import type { Explanation } from '../../gate/request.ts';
import { compare, type Comparison, NO_AUTHORITY } from './comparison.ts';

const MAX_ENTRIES_SHOWN = 5;

function factOf({ label, asked, granted }: Comparison, hasRequest: boolean): Fact {
  if (granted === undefined) return { label: 'Not granted', value: `${label}: ${asked}` };
  if (!hasRequest) return { label, value: granted };
  const note =
    asked === granted ? 'as asked' : asked === undefined ? 'not asked for' : `asked for "${asked}"`;
  // A request proves its key and nothing else.
  return {
    label,
    value: granted,
    note,
    claimed: asked === granted && ['Subject', 'Names'].includes(label),
  };
}

/** What certificates and requests have in common. */
function explainHolder(fields: RequestFields, asked?: RequestFields) {
  const { subject, spki, extensions } = fields;
  const bits = rsaBitsOf(typeOfPublicKey(spki));
  const isUnderstood = extensions.every((extension) => extensionWords(extension) !== undefined);
  const attributes = {
    x509_subject: formatName(subject),
    x509_names: alternativeNamesIn(extensions).map(formatGeneralName).join(' '),
    x509_purposes: purposesIn(extensions).join(' '),
  };
  return {
    assurance: isUnderstood ? ('understood' as const) : ('unknown' as const),
    facts: [
      ...compare(asked, fields).map((row) => factOf(row, asked !== undefined)),
      ...keyFacts(spki),
    ],
    warnings: [
      !isUnderstood && 'It has an extension that Countersign does not understand.',
      bits !== undefined &&
        bits < MIN_RSA_BITS &&
        `The key has only ${bits} bits, which is too few to be safe.`,
      visible(attributes.x509_subject) !== attributes.x509_subject &&
        'The subject has hidden characters.',
    ].filter((warning) => warning !== false),
    attributes,
  };
}

function headingOf(fields: CertificateFields, isOwn: boolean): Pick<Explanation, 'kind' | 'title'> {
  if (!isOwn) {
    return fields.authority
      ? { kind: 'x509-ca-certificate', title: 'Make another certificate authority' }
      : { kind: 'x509-certificate', title: 'Issue a certificate' };
  }
  if (isForNamecoin(fields))
    return { kind: 'namecoin-certificate', title: 'Sign a Namecoin certificate' };
  return {
    kind: 'x509-self-signed',
    title: fields.authority ? 'Make a root certificate authority' : 'Self-sign a certificate',
  };
}

export interface Background {
  /** Whether the key signs its own certificate. */
  isOwn: boolean;
  /** The request that the certificate answers, whose signature has been checked. */
  asked?: RequestFields | undefined;
  /** What the ring knows and the bytes do not show. */
  warnings?: string[] | undefined;
  /** How it differs from what was asked for. These grant nothing, so they do not stop a policy. */
  changes?: string[] | undefined;
}

export function explainCertificate(
  message: Uint8Array,
  { isOwn, asked, warnings = [], changes = [] }: Background,
): Explanation {
  const fields = readCertificateFields(Asn1.parse(message, 'certificate'));
  const { authority, notBefore, notAfter, subject, issuer } = fields;
  const holder = explainHolder(fields, asked);
  const days = daysBetween(notBefore, notAfter);
  const hasWildcard = alternativeNamesIn(fields.extensions).some(({ value }) =>
    value.startsWith('*.'),
  );

  return {
    ...headingOf(fields, isOwn),
    assurance: holder.assurance,
    facts: [
      ...holder.facts,
      ...(isOwn ? [] : [{ label: 'Issuer', value: formatName(issuer) }]),
      { label: 'Valid from', value: notBefore.toISOString(), style: 'time' },
      {
        label: 'Valid until',
        value: notAfter.toISOString(),
        style: 'time',
        note: counted(days, 'day'),
      },
    ],
    warnings: [
      !isOwn &&
        authority &&
        'Whoever holds this key will be able to issue certificates that are trusted as yours are.',
      asked && attempt(() => grantsAuthority(asked.extensions)) && !authority && NO_AUTHORITY,
      !isOwn &&
        formatName(subject) === formatName(issuer) &&
        "The subject is the authority's own name.",
      asked && hasWildcard && 'It has a wildcard, which covers every host under that name.',
      ...holder.warnings,
      ...warnings,
    ].filter((warning) => typeof warning === 'string'),
    notes: [
      ...(asked
        ? [
            "The request's signature proves that its maker held the key. Nothing proves the names: check them yourself.",
          ]
        : []),
      // That one is among the warnings.
      ...changes.filter((change) => change !== NO_AUTHORITY),
    ],
    attributes: { ...holder.attributes, x509_ca: String(authority), validity_days: String(days) },
  };
}

export function explainRequest(message: Uint8Array): Explanation {
  return {
    kind: 'x509-csr',
    title: 'Sign a certificate request',
    ...explainHolder(readRequestFields(Asn1.parse(message, 'certificate request'))),
    notes: [
      'A request holds only the public key. The authority decides what the certificate says.',
    ],
  };
}

export function explainCrl(message: Uint8Array): Explanation {
  const {
    issuer,
    thisUpdate,
    nextUpdate = thisUpdate,
    entries,
  } = readCrlFields(Asn1.parse(message, 'revocation list'));
  const latest = entries.toSorted((a, b) => b.at.localeCompare(a.at)).slice(0, MAX_ENTRIES_SHOWN);
  return {
    kind: 'x509-crl',
    title: 'Sign a revocation list',
    assurance: 'understood',
    facts: [
      { label: 'Issuer', value: formatName(issuer) },
      {
        label: 'Revokes',
        value: counted(entries.length, 'certificate'),
        note: latest.length < entries.length ? 'the latest follow' : undefined,
      },
      ...latest.map(({ serial, reason }): Fact => ({
        label: 'Serial number',
        value: serial,
        style: 'hash',
        note: REASONS[reason].words,
      })),
      { label: 'Next update', value: nextUpdate.toISOString(), style: 'time' },
    ],
    warnings: [],
    notes: [],
    attributes: { validity_days: String(daysBetween(thisUpdate, nextUpdate)) },
  };
}
