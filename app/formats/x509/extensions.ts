// Reads the extensions (RFC 5280, section 4.2) on which decisions rest.
import { LimitExceeded } from '../../errors.ts';
import { Asn1, TAG } from '../asn1.ts';
import { type GeneralName, readGeneralName } from './general-names.ts';

const MAX_EXTENSIONS = 256;
/** Room for a thousand of the longest host names. */
const MAX_EXTENSIONS_BYTES = 256 * 1024;

export const EXTENSION = {
  subjectKeyIdentifier: '2.5.29.14',
  keyUsage: '2.5.29.15',
  alternativeNames: '2.5.29.17',
  issuerAlternativeNames: '2.5.29.18',
  basicConstraints: '2.5.29.19',
  nameConstraints: '2.5.29.30',
  distributionPoints: '2.5.29.31',
  policies: '2.5.29.32',
  policyMappings: '2.5.29.33',
  authorityKeyIdentifier: '2.5.29.35',
  policyConstraints: '2.5.29.36',
  extendedKeyUsage: '2.5.29.37',
  inhibitAnyPolicy: '2.5.29.54',
  authorityAccess: '1.3.6.1.5.5.7.1.1',
};

export const PURPOSE = {
  server: '1.3.6.1.5.5.7.3.1',
  client: '1.3.6.1.5.5.7.3.2',
  code: '1.3.6.1.5.5.7.3.3',
  email: '1.3.6.1.5.5.7.3.4',
  time: '1.3.6.1.5.5.7.3.8',
};

export const PURPOSE_NAMES: Record<string, string> = {
  [PURPOSE.server]: 'TLS server',
  [PURPOSE.client]: 'TLS client',
  [PURPOSE.code]: 'Code signing',
  [PURPOSE.email]: 'Email',
  [PURPOSE.time]: 'Time stamping',
  '1.3.6.1.5.5.7.3.9': 'OCSP signing',
  '1.2.840.113635.100.4.9': 'Mac App Store installers',
  '1.2.840.113635.100.4.13': 'Developer ID installers',
  '1.3.6.1.4.1.311.20.2.2': 'Smart card logon',
  '2.5.29.37.0': 'Any purpose',
};

/** In the order of their bits. */
const KEY_USAGES = [
  'digitalSignature',
  'nonRepudiation',
  'keyEncipherment',
  'dataEncipherment',
  'keyAgreement',
  'keyCertSign',
  'cRLSign',
  'encipherOnly',
  'decipherOnly',
] as const;

export type KeyUsage = (typeof KEY_USAGES)[number];

export interface Extension {
  oid: string;
  critical: boolean;
  value: Uint8Array;
}

export interface NameConstraints {
  permitted: GeneralName[];
  excluded: GeneralName[];
}

const isTrue = (node: Asn1 | undefined) => node?.tag === TAG.boolean && node.content[0] !== 0;

export function readExtensions(list: Asn1 | undefined): Extension[] {
  if (list && (list.content.length > MAX_EXTENSIONS_BYTES || list.children.length > MAX_EXTENSIONS))
    throw new LimitExceeded(
      `There are too many extensions; the limits are ${MAX_EXTENSIONS}, and ${MAX_EXTENSIONS_BYTES / 1024} KiB in all.`,
    );
  return (list?.children ?? []).map((extension) => ({
    oid: extension.at(0).oid(),
    critical: isTrue(extension.at(1)),
    value: extension.at(extension.children.length - 1).octets(),
  }));
}

export function extensionValue(extensions: Extension[], oid: string): Asn1 | undefined {
  const found = extensions.find((extension) => extension.oid === oid);
  return found && Asn1.parse(found.value, `extension ${oid}`);
}

function listIn(extensions: Extension[], oid: string): Asn1[] | undefined {
  return extensionValue(extensions, oid)?.expect(TAG.sequence).children;
}

export function basicConstraintsIn(
  extensions: Extension[],
): { ca: boolean; pathLength: number | undefined } | undefined {
  const parts = listIn(extensions, EXTENSION.basicConstraints);
  return (
    parts && {
      ca: isTrue(parts[0]),
      pathLength: parts.find(({ tag }) => tag === TAG.integer)?.count(),
    }
  );
}

/** Undefined if the key's use is not limited. */
export function keyUsagesIn(extensions: Extension[]): KeyUsage[] | undefined {
  const bits = extensionValue(extensions, EXTENSION.keyUsage)?.content.subarray(1);
  return bits && KEY_USAGES.filter((_, bit) => (bits[bit >> 3] ?? 0) & (0x80 >> (bit & 7)));
}

/** Whether they let a key sign certificates. Each copy of a repeated one counts, since verifiers differ on which they read. */
export function grantsAuthority(extensions: Extension[]): boolean {
  return extensions.some(
    (extension) =>
      basicConstraintsIn([extension])?.ca || keyUsagesIn([extension])?.includes('keyCertSign'),
  );
}

export function purposesIn(extensions: Extension[]): string[] {
  return (listIn(extensions, EXTENSION.extendedKeyUsage) ?? []).map((purpose) => purpose.oid());
}

export function alternativeNamesIn(extensions: Extension[]): GeneralName[] {
  return (listIn(extensions, EXTENSION.alternativeNames) ?? []).map(readGeneralName);
}

export function nameConstraintsIn(extensions: Extension[]): NameConstraints | undefined {
  const value = extensionValue(extensions, EXTENSION.nameConstraints)?.expect(TAG.sequence);
  const subtrees = (number: number) =>
    (value?.tagged(number)?.children ?? []).map((subtree) => readGeneralName(subtree.at(0)));
  return value && { permitted: subtrees(0), excluded: subtrees(1) };
}

export function keyIdentifierIn(extensions: Extension[]): Uint8Array | undefined {
  return extensionValue(extensions, EXTENSION.subjectKeyIdentifier)?.octets();
}

export function authorityKeyIdentifierIn(extensions: Extension[]): Uint8Array | undefined {
  return extensionValue(extensions, EXTENSION.authorityKeyIdentifier)?.tagged(0)?.content;
}

/** The serial number of the issuer's certificate, which easy-rsa writes beside the id of its key. */
export function authoritySerialIn(extensions: Extension[]): Uint8Array | undefined {
  return extensionValue(extensions, EXTENSION.authorityKeyIdentifier)?.tagged(2)?.content;
}

/** The addresses at which the issuer's revocation list is published. */
export function distributionPointsIn(extensions: Extension[]): string[] {
  return (listIn(extensions, EXTENSION.distributionPoints) ?? [])
    .flatMap((point) => point.tagged(0)?.tagged(0)?.children ?? [])
    .map((name) => readGeneralName(name).value);
}
