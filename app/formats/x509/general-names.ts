// The names that stand beside a subject (RFC 5280, section 4.2.1.6): hosts, addresses and mailboxes.
import { isIP } from 'node:net';
import { domainToASCII } from 'node:url';
import { asBuffer, concat, toHex, utf8 } from '../../crypto/bytes.ts';
import { attempt, InvalidInput } from '../../errors.ts';
import { Asn1, TAG } from '../asn1.ts';
import * as der from '../der.ts';
import { formatName, readName } from './names.ts';

/** In the order of their tags, and spelled as OpenSSL spells them. */
const TYPES = [
  'otherName',
  'email',
  'DNS',
  'x400',
  'dirName',
  'ediParty',
  'URI',
  'IP',
  'RID',
] as const;
const TYPED = ['DNS', 'IP', 'email', 'URI'] as const;
/** Microsoft's user principal name, which is one kind of `otherName`. */
const UPN = '1.3.6.1.4.1.311.20.2.3';
const HOST = /^(?=.{1,253}$)(\*\.)?([a-z0-9_]([a-z0-9_-]{0,61}[a-z0-9_])?(\.(?!$)|$))+$/i;

export type NameType = (typeof TYPES)[number];

export interface GeneralName {
  type: NameType;
  value: string;
  /** The bytes after the tag and length. */
  content: Uint8Array;
}

export const isHostName = (text: string): boolean => HOST.test(text);
export const formatGeneralName = ({ type, value }: GeneralName): string => `${type}:${value}`;

/** In a name constraint, an address is followed by its mask. */
function formatAddress(bytes: Uint8Array): string {
  if (bytes.length === 4) return bytes.join('.');
  if (bytes.length === 16)
    return new URL(`http://[${toHex(bytes).replace(/.{4}(?=.)/g, '$&:')}]`).hostname.slice(1, -1);
  if (bytes.length !== 8 && bytes.length !== 32) return `#${toHex(bytes)}`;
  const [address, mask] = [bytes.subarray(0, bytes.length / 2), bytes.subarray(bytes.length / 2)];
  const bits = [...mask].map((byte) => byte.toString(2).padStart(8, '0')).join('');
  return `${formatAddress(address)}/${/^(1*)0*$/.exec(bits)?.[1]?.length ?? formatAddress(mask)}`;
}

function valueOf(type: NameType, node: Asn1): string {
  if (type === 'IP') return formatAddress(node.content);
  if (type === 'dirName') return formatName(readName(node.at(0)));
  if (type === 'DNS' || type === 'email' || type === 'URI')
    return asBuffer(node.content).toString('latin1');
  return (
    attempt(() => `${node.at(0).oid()};${node.at(1).at(0).text()}`) ?? `#${toHex(node.content)}`
  );
}

export function readGeneralName(node: Asn1): GeneralName {
  const type = TYPES[node.tag - TAG.context(0)] ?? 'otherName';
  node.expect(TAG.context(TYPES.indexOf(type)));
  return { type, value: valueOf(type, node), content: node.content };
}

/** For the types that can be typed. */
export function encodeGeneralName({ type, content }: Omit<GeneralName, 'value'>): Uint8Array {
  if (type === 'otherName') return der.tagged(0, content);
  return der.element(TAG.context(TYPES.indexOf(type)), content);
}

function addressBytes(text: string): Uint8Array | undefined {
  if (isIP(text) === 4) return Uint8Array.from(text.split('.'), Number);
  if (isIP(text) !== 6 || text.includes('%')) return undefined;
  const [head = [], tail = []] = new URL(`http://[${text}]`).hostname
    .slice(1, -1)
    .split('::')
    .map((half) => half.split(':').filter(Boolean));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill(''), ...tail];
  return Buffer.from(groups.map((group) => group.padStart(4, '0')).join(''), 'hex');
}

function rangeBytes(text: string): Uint8Array | undefined {
  const [, start = '', prefix] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(text) ?? [];
  const address = addressBytes(start);
  const bits = Number(prefix ?? (address?.length ?? 0) * 8);
  if (!address || bits > address.length * 8) return undefined;
  const mask = address.map((_, index) => 0xff00 >> Math.min(Math.max(bits - index * 8, 0), 8));
  return concat(
    address.map((byte, index) => byte & (mask[index] ?? 0)),
    mask,
  );
}

/** In lower case and Punycode, without a final dot. Undefined if it is no host name. */
export function asciiHost(text: string): string | undefined {
  // The URL parser would cut a name at these, or decode them, and so change it silently.
  const host = /[/\\?#%\s]/.test(text) ? '' : domainToASCII(text.replace(/\.$/, ''));
  return isHostName(host) && !isIP(host) ? host : undefined;
}

function nameText(type: NameType, text: string): string | undefined {
  if (type === 'DNS') return asciiHost(text);
  if (type === 'URI') return /^[!-~]+$/.test(text) && URL.canParse(text) ? text : undefined;
  const [, mailbox, domain = ''] = /^([!-?A-~]+)@([^*]+)$/.exec(text) ?? [];
  const host = asciiHost(domain);
  return host && `${mailbox}@${host}`;
}

function subtreeText(type: NameType, text: string): string | undefined {
  if (type === 'email' && /.@/.test(text)) return nameText(type, text);
  const host = text.includes('*') ? undefined : asciiHost(text.replace(/^[.@]/, ''));
  return host && (text.startsWith('.') ? `.${host}` : host);
}

function guessType(text: string): NameType {
  if (isIP(text.split('/')[0] ?? '')) return 'IP';
  // Any other word before a colon is more likely a type of name than a scheme.
  if (/^([a-z][a-z0-9+.-]*:\/\/|(urn|did|mailto|sips?|tag|tel):)/i.test(text)) return 'URI';
  return text.includes('@') ? 'email' : 'DNS';
}

/**
 * Reads "example.org", "192.0.2.1", "a@example.org" or a URI, with or without a prefix such as "DNS:".
 * A `subtree` is a range of names, as in a constraint: "example.org", "10.0.0.0/8".
 */
export function parseGeneralName(
  typed: string,
  field: string,
  { subtree = false } = {},
): GeneralName {
  const whole = typed.trim();
  const principal = subtree ? undefined : /^UPN:([^\s@:]+@[^\s@]+)$/i.exec(whole)?.[1];
  if (principal) {
    const value = der.tagged(0, der.element(TAG.utf8String, utf8(principal)));
    return readGeneralName(Asn1.parse(der.tagged(0, der.oid(UPN), value), 'name'));
  }
  const stated = TYPED.find((type) => whole.toLowerCase().startsWith(`${type.toLowerCase()}:`));
  const text = stated ? whole.slice(stated.length + 1).trim() : whole;
  const type = stated ?? guessType(text);

  if (!stated && type !== 'IP' && type !== 'URI' && /^[a-z][\w.-]*[:=](?!\d+$)/i.test(text))
    throw new InvalidInput(
      `"${whole}" is not a type of name that Countersign writes. Start it with DNS:, IP:, email:${subtree ? '' : ', UPN:'} or URI:.`,
      field,
    );

  const ascii = type === 'IP' ? undefined : (subtree ? subtreeText : nameText)(type, text);
  const content =
    type === 'IP' ? (subtree ? rangeBytes : addressBytes)(text) : ascii && utf8(ascii);
  if (content) return readGeneralName(Asn1.parse(encodeGeneralName({ type, content }), 'name'));
  throw new InvalidInput(
    subtree
      ? `"${whole}" is not a range of names. Write one such as example.org, email:example.org or 10.0.0.0/8.`
      : `"${whole}" is not a host name, IP address, email address or URI.`,
    field,
  );
}
