import { asBuffer, toHex } from '../../crypto/bytes.ts';
import { attempt, Damaged, LimitExceeded } from '../../errors.ts';
import { type Asn1, TAG } from '../asn1.ts';

const MAX_PARTS = 1000;

export const NAME_ATTRIBUTES: Record<string, string> = {
  '2.5.4.3': 'CN',
  '2.5.4.4': 'SN',
  '2.5.4.5': 'serialNumber',
  '2.5.4.6': 'C',
  '2.5.4.7': 'L',
  '2.5.4.8': 'ST',
  '2.5.4.9': 'street',
  '2.5.4.10': 'O',
  '2.5.4.11': 'OU',
  '2.5.4.12': 'title',
  '2.5.4.17': 'postalCode',
  '2.5.4.42': 'GN',
  '0.9.2342.19200300.100.1.1': 'UID',
  '0.9.2342.19200300.100.1.25': 'DC',
  '1.2.840.113549.1.9.1': 'emailAddress',
};

export interface DistinguishedName {
  encoded: Uint8Array;
  /** In the order of the encoding. `type` is a short name, or an OID where there is none. */
  rdns: { type: string; value: string }[][];
}

function valueOf(node: Asn1): string {
  if (node.tag === TAG.utf8String) return asBuffer(node.content).toString('utf8');
  return attempt(() => node.text()) ?? `#${toHex(node.encoded)}`;
}

export function readName(node: Asn1): DistinguishedName {
  if (node.children.flatMap((rdn) => [rdn, ...rdn.children.slice(1)]).length > MAX_PARTS)
    throw new LimitExceeded(`A name has more than ${MAX_PARTS} parts, which is the limit.`);
  const rdns = node.expect(TAG.sequence).children.map((rdn) =>
    rdn.expect(TAG.set).children.map((attribute) => {
      // Anything after the value would be signed along with a request's subject, and never shown.
      if (attribute.expect(TAG.sequence).children.length !== 2)
        throw new Damaged('A name is damaged: one of its parts is not a type and a value.');
      const oid = attribute.at(0).oid();
      return { type: NAME_ATTRIBUTES[oid] ?? oid, value: valueOf(attribute.at(1)) };
    }),
  );
  return { encoded: node.encoded, rdns };
}

/** The most specific value of one attribute, such as `CN`. */
export function nameField(name: DistinguishedName, type: string): string | undefined {
  return name.rdns.flat().findLast((attribute) => attribute.type === type)?.value;
}

/** In the order of the encoding, as OpenSSL prints it, with the escapes of RFC 4514. */
export function formatName(name: DistinguishedName): string {
  const escape = (value: string) => value.replace(/["+,;<>\\]|^[ #]| $/g, '\\$&');
  return name.rdns
    .map((rdn) => rdn.map(({ type, value }) => `${type}=${escape(value)}`).join(' + '))
    .join(', ');
}

/** What a person would call the holder of the name. */
export function shortName(name: DistinguishedName): string {
  return nameField(name, 'CN') || nameField(name, 'O') || formatName(name);
}

/** Equal for names that RFC 5280, section 7.1, treats as equal: case, spacing and string type aside. */
export function comparableName(name: Pick<DistinguishedName, 'rdns'>): string {
  const fold = (value: string) => value.normalize('NFKC').toLowerCase().trim().replace(/\s+/g, ' ');
  return JSON.stringify(
    name.rdns.map((rdn) => rdn.map(({ type, value }) => [type, fold(value)]).sort()),
  );
}
