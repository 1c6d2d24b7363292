// Extensions in plain words.
import { toHex } from '../../crypto/bytes.ts';
import { attempt } from '../../errors.ts';
import { APPLE_PROFILES } from '../apple/profiles.ts';
import { Asn1, TAG } from '../asn1.ts';
import { counted, type Fact } from '../display.ts';
import {
  alternativeNamesIn,
  authorityKeyIdentifierIn,
  basicConstraintsIn,
  distributionPointsIn,
  type Extension,
  EXTENSION,
  type KeyUsage,
  keyUsagesIn,
  nameConstraintsIn,
  PURPOSE_NAMES,
  purposesIn,
} from './extensions.ts';
import { formatGeneralName, type GeneralName, readGeneralName } from './general-names.ts';

const USAGE_WORDS: Record<KeyUsage, string> = {
  digitalSignature: 'sign data',
  nonRepudiation: 'sign commitments',
  keyEncipherment: 'encrypt keys',
  dataEncipherment: 'encrypt data',
  keyAgreement: 'agree on keys',
  keyCertSign: 'sign certificates',
  cRLSign: 'sign revocation lists',
  encipherOnly: 'only encrypt with an agreed key',
  decipherOnly: 'only decrypt with an agreed key',
};

const POLICY_NAMES: Record<string, string> = {
  '2.5.29.32.0': 'Any policy',
  '2.23.140.1.1': 'Extended validation',
  '2.23.140.1.2.1': 'Domain validated',
  '2.23.140.1.2.2': 'Organisation validated',
  '2.23.140.1.2.3': 'Individual validated',
  '2.23.140.1.3': 'Extended validation for code signing',
  '2.23.140.1.4.1': 'Code signing baseline',
  '1.2.840.113635.100.5.1': "Apple's certificate policy",
};

const ACCESS_METHODS: Record<string, string> = {
  '1.3.6.1.5.5.7.48.1': 'Status (OCSP) at',
  '1.3.6.1.5.5.7.48.2': 'Its certificate at',
};

interface Reader {
  label: string;
  style?: Fact['style'];
  words(value: Asn1, only: Extension[]): string;
}

const listed = (names: GeneralName[]) => names.map(formatGeneralName).join(', ');
const fixed = (label: string, words: string): Reader => ({ label, words: () => words });

function authorityWords(extensions: Extension[]): string {
  const { ca, pathLength } = basicConstraintsIn(extensions) ?? {};
  if (!ca) return 'No: it cannot issue certificates';
  if (pathLength === undefined) return 'Yes: it can issue certificates, to other authorities too';
  return pathLength === 0
    ? 'Yes: it can issue certificates, but not to other authorities'
    : `Yes: it can issue certificates, with at most ${counted(pathLength, 'level')} of authorities below it`;
}

function constraintWords(extensions: Extension[]): string {
  const { permitted = [], excluded = [] } = nameConstraintsIn(extensions) ?? {};
  const parts = [
    permitted.length > 0 && `Only within ${listed(permitted)}`,
    excluded.length > 0 && `Never within ${listed(excluded)}`,
  ];
  return parts.filter(Boolean).join('. ');
}

function policyWords(policy: Asn1): string {
  const oid = policy.at(0).oid();
  const address = policy.children[1]?.children
    .map((qualifier) => qualifier.at(1))
    .find(({ tag }) => tag === TAG.ia5String);
  return `${POLICY_NAMES[oid] ?? oid}${address ? ` (${address.text()})` : ''}`;
}

function accessWords(access: Asn1): string {
  const method = access.at(0).oid();
  return `${ACCESS_METHODS[method] ?? method} ${readGeneralName(access.at(1)).value}`;
}

const READERS: Record<string, Reader> = {
  [EXTENSION.basicConstraints]: { label: 'Authority', words: (_, only) => authorityWords(only) },
  [EXTENSION.keyUsage]: {
    label: 'Key usage',
    words: (_, only) =>
      `May ${
        keyUsagesIn(only)
          ?.map((usage) => USAGE_WORDS[usage])
          .join(', ') || 'do nothing'
      }`,
  },
  [EXTENSION.extendedKeyUsage]: {
    label: 'Purposes',
    words: (_, only) =>
      purposesIn(only)
        .map((oid) => PURPOSE_NAMES[oid] ?? oid)
        .join(', '),
  },
  [EXTENSION.alternativeNames]: {
    label: 'Names',
    words: (_, only) => listed(alternativeNamesIn(only)),
  },
  [EXTENSION.issuerAlternativeNames]: {
    label: "Issuer's names",
    words: (value) => listed(value.children.map(readGeneralName)),
  },
  [EXTENSION.nameConstraints]: { label: 'May issue', words: (_, only) => constraintWords(only) },
  [EXTENSION.subjectKeyIdentifier]: {
    label: 'Key id',
    style: 'hash',
    words: (value) => toHex(value.octets()),
  },
  [EXTENSION.authorityKeyIdentifier]: {
    label: "Issuer's key id",
    style: 'hash',
    words: (value, only) =>
      toHex(authorityKeyIdentifierIn(only) ?? value.tagged(2)?.content ?? value.content),
  },
  [EXTENSION.distributionPoints]: {
    label: 'Revocation list',
    words: (_, only) => distributionPointsIn(only).join(', '),
  },
  [EXTENSION.authorityAccess]: {
    label: 'From the issuer',
    words: (value) => value.children.map(accessWords).join('. '),
  },
  [EXTENSION.policies]: {
    label: 'Policies',
    words: (value) => value.children.map(policyWords).join(', '),
  },
  [EXTENSION.policyMappings]: {
    label: 'Policy mappings',
    words: (value) =>
      value.children.map((pair) => `${pair.at(1).oid()} counts as ${pair.at(0).oid()}`).join(', '),
  },
  [EXTENSION.policyConstraints]: fixed(
    'Policy limits',
    'Certificates below it must name a policy, or may not map one',
  ),
  [EXTENSION.inhibitAnyPolicy]: {
    label: 'Any policy',
    words: (value) => `Stops counting after ${counted(value.count(), 'more certificate')}`,
  },
  '1.3.6.1.4.1.11129.2.4.2': fixed(
    'Transparency',
    'Carries receipts from Certificate Transparency logs',
  ),
  '1.3.6.1.5.5.7.1.24': fixed(
    'TLS features',
    'The server must staple proof that it is not revoked',
  ),
  '1.3.6.1.5.5.7.48.1.5': fixed('OCSP', "This responder's own status need not be checked"),
  '2.16.840.1.113730.1.1': fixed('Netscape type', 'An obsolete form of its purposes'),
  '2.16.840.1.113730.1.13': { label: 'Comment', words: (value) => value.text() },
  '1.2.840.113635.100.6.2.1': fixed('Apple marker', 'Worldwide Developer Relations authority'),
  '1.2.840.113635.100.6.2.6': fixed('Apple marker', 'Developer ID authority'),
  '1.2.840.113635.100.6.1.33': { label: 'Developer ID date', words: (value) => value.text() },
  ...Object.fromEntries(
    Object.entries(APPLE_PROFILES).flatMap(([profile, { markers }]) =>
      markers.map((oid) => [oid, fixed('Apple marker', profile)]),
    ),
  ),
};

export const isKnownExtension = ({ oid }: Extension): boolean => oid in READERS;

/** Undefined if the extension is unknown or damaged. */
export function extensionWords(extension: Extension): string | undefined {
  return attempt(() =>
    READERS[extension.oid]?.words(Asn1.parse(extension.value, 'extension'), [extension]),
  );
}

export function extensionFact(extension: Extension): Fact {
  const { oid, critical, value } = extension;
  const { label = 'Extension', style } = READERS[oid] ?? {};
  const words = extensionWords(extension);
  const note = critical ? 'critical' : undefined;
  if (words !== undefined) return { label, value: words, style, note };
  const state = isKnownExtension(extension) ? 'Damaged' : `${oid}, which Countersign does not know`;
  return { label, value: `${state} (${counted(value.length, 'byte')})`, note };
}
