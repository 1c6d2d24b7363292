// The two forms in which a signature holds entitlements. Old systems read the XML, and new ones the DER.
import { toBase64, toBigInt } from '../../crypto/bytes.ts';
import { Damaged, LimitExceeded } from '../../errors.ts';
import { Asn1, TAG } from '../asn1.ts';
import { ByteReader } from '../byte-reader.ts';
import { isBinaryPlist, readPlistDictionary } from './plist.ts';

export const XML_ENTITLEMENTS = 0xfade7171;
export const DER_ENTITLEMENTS = 0xfade7172;
const MAX_BYTES = 256 * 1024;
const WHAT = 'list of entitlements';
/** `[APPLICATION 16]`, around a version and the dictionary. The oldest form is a bare SET. */
const VERSIONED = 0x50;

/** Each value as JSON with its keys in order, so that the two forms compare. Those that are false are left out. */
export type Entitlements = Map<string, string>;

const damaged = () => new Damaged(`The ${WHAT} is damaged.`);

function contentOf(blob: Uint8Array, magic: number): Uint8Array {
  if (blob.length > MAX_BYTES)
    throw new LimitExceeded(`The ${WHAT} is over ${MAX_BYTES / 1024} KiB, the limit.`);
  const reader = new ByteReader(blob, WHAT);
  if (reader.uint32() !== magic || reader.uint32() !== blob.length) throw damaged();
  return reader.take(reader.remaining);
}

function toJson(value: unknown): string {
  if (typeof value === 'bigint') return String(value);
  if (value instanceof Uint8Array) return JSON.stringify(toBase64(value));
  if (Array.isArray(value)) return `[${value.map(toJson).join(',')}]`;
  if (typeof value !== 'object' || !value || value instanceof Date) return JSON.stringify(value);
  const entries = Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1));
  return `{${entries.map(([key, it]) => `${JSON.stringify(key)}:${toJson(it)}`).join(',')}}`;
}

const granted = (dictionary: object): Entitlements =>
  new Map(
    Object.entries(dictionary).flatMap(([name, value]) =>
      value === false ? [] : [[name, toJson(value)]],
    ),
  );

function readDictionary(node: Asn1): object {
  if (node.tag !== TAG.context(16) && node.tag !== TAG.set) throw damaged();
  const dictionary = Object.fromEntries(
    node.children.map((entry) => {
      if (entry.expect(TAG.sequence).children.length !== 2) throw damaged();
      return [entry.at(0).expect(TAG.utf8String).text(), readValue(entry.at(1))];
    }),
  );
  // With a name twice, we might show one value and macOS use the other.
  if (Object.keys(dictionary).length !== node.children.length) throw damaged();
  return dictionary;
}

function readValue(node: Asn1): unknown {
  const { tag, content } = node;
  if (tag === TAG.boolean && content.length === 1) return content[0] !== 0;
  if (tag === TAG.integer && content.length <= 9)
    return BigInt.asIntN(8 * content.length, toBigInt(content));
  if (tag === TAG.utf8String) return node.text();
  if (tag === TAG.octetString) return node.octets();
  return tag === TAG.sequence ? node.children.map(readValue) : readDictionary(node);
}

export function readXmlEntitlements(blob: Uint8Array): Entitlements {
  const content = contentOf(blob, XML_ENTITLEMENTS);
  if (isBinaryPlist(content)) throw damaged();
  return granted(readPlistDictionary(content, WHAT));
}

export function readDerEntitlements(blob: Uint8Array): Entitlements {
  const root = Asn1.parse(contentOf(blob, DER_ENTITLEMENTS), WHAT);
  if (root.tag !== VERSIONED) return granted(readDictionary(root));
  if (root.children.length !== 2 || root.at(0).count() !== 1) throw damaged();
  return granted(readDictionary(root.at(1)));
}
