// Distinguished names as people type them: "CN=a, O=b" (RFC 4514) or "/CN=a/O=b" (OpenSSL).
// Either way the parts are encoded in the order in which they are written.
import { utf8 } from '../../crypto/bytes.ts';
import { InvalidInput } from '../../errors.ts';
import { Asn1, TAG } from '../asn1.ts';
import * as der from '../der.ts';
import { tryDecodeText } from '../text.ts';
import { type DistinguishedName, NAME_ATTRIBUTES, readName } from './names.ts';

const MAX_LENGTH = 4096;
const FIELD = 'subject';
const ALIASES: Record<string, string> = {
  e: 'emailaddress',
  email: 'emailaddress',
  s: 'st',
  commonname: 'cn',
  givenname: 'gn',
  surname: 'sn',
};

export const PRINTABLE = /^[A-Za-z0-9 '()+,./:=?-]*$/;

const ASCII = { tag: TAG.ia5String, pattern: /^[ -~]*$/, rule: 'be in ASCII' };
/** RFC 5280, appendix A, fixes the string type of these. All others are UTF8String. */
const RESTRICTED: Record<string, typeof ASCII> = {
  C: {
    tag: TAG.printableString,
    pattern: /^[A-Za-z]{2}$/,
    rule: 'be a two-letter country code, such as GB',
  },
  serialNumber: {
    tag: TAG.printableString,
    pattern: PRINTABLE,
    rule: 'have only letters, digits and plain punctuation',
  },
  emailAddress: ASCII,
  DC: ASCII,
};

type Rdns = DistinguishedName['rdns'];

function oidOf(type: string): string {
  if (/^(2|[01](?=\.[1-3]?\d\.))(\.(0|[1-9]\d{0,8})){2,20}$/.test(type)) return type;
  const lower = type.toLowerCase();
  const wanted = Object.hasOwn(ALIASES, lower) ? ALIASES[lower] : lower;
  const found = Object.entries(NAME_ATTRIBUTES).find(([, name]) => name.toLowerCase() === wanted);
  if (found) return found[0];
  throw new InvalidInput(
    `"${type}" is not a part of a subject. Use ${Object.values(NAME_ATTRIBUTES).join(', ')} or an OID.`,
    FIELD,
  );
}

function encodeAttribute({ type, value }: Rdns[number][number], field: string): Uint8Array {
  const oid = oidOf(type);
  const restricted = RESTRICTED[NAME_ATTRIBUTES[oid] ?? ''];
  const refuse = (rule: string) => new InvalidInput(`The subject's ${type} must ${rule}.`, field);
  if (value === '') throw refuse('have a value');
  if (/[\p{Cc}\p{Cs}]/u.test(value)) throw refuse('have no control characters');
  if (restricted && !restricted.pattern.test(value)) throw refuse(restricted.rule);
  const text = NAME_ATTRIBUTES[oid] === 'C' ? value.toUpperCase() : value;
  return der.sequence(der.oid(oid), der.element(restricted?.tag ?? TAG.utf8String, utf8(text)));
}

/** `fieldOf` names the input that an error about each type should point at. */
export function buildName(
  rdns: Rdns,
  fieldOf: (type: string) => string = () => FIELD,
): DistinguishedName {
  if (rdns.length === 0)
    throw new InvalidInput('Give a subject, with at least a name.', fieldOf('CN'));
  const encoded = der.sequence(
    ...rdns.map((rdn) => der.set(...rdn.map((part) => encodeAttribute(part, fieldOf(part.type))))),
  );
  return readName(Asn1.parse(encoded, 'subject'));
}

/** A run of hex pairs is UTF-8, which is how OpenSSL prints other scripts. */
function unescape(value: string, allowsHex: boolean): string {
  return value.replace(
    allowsHex ? /((?:\\[0-9a-f]{2})+)|\\(.)/gis : /()\\(.)/gs,
    (_, hex: string, character: string) => {
      const text = hex ? tryDecodeText(Buffer.from(hex.replaceAll('\\', ''), 'hex')) : character;
      if (text === undefined)
        throw new InvalidInput(`The escapes ${hex} in the subject are not UTF-8 text.`, FIELD);
      return text;
    },
  );
}

const TYPE = String.raw`(?:[A-Za-z]+|\d+(?:\.\d+)+)`;

/** A separator counts only before another "type=", so "O=Example, Inc." and "CN=C++" need no escapes. */
function attributePattern(separator: string, quoted: string): RegExp {
  const end = String.raw` *(?:(?<separator>[${separator}+])(?= *${TYPE} *=)|${separator}?$)`;
  return new RegExp(
    String.raw` *(?<type>${TYPE}) *= *(?:${quoted}(?<plain>(?:\\.|[^\\])*?))${end}`,
    'ys',
  );
}

export function parseName(typed: string): DistinguishedName {
  if (typed.length > MAX_LENGTH)
    throw new InvalidInput(`A subject can have at most ${MAX_LENGTH} characters.`, FIELD);
  const text = typed.replace(/^\s*(subject *[=:] *(?=.*=))?|[\r\n]+$/gi, '');
  if (!text.includes('='))
    return buildName(text.trim() ? [[{ type: 'CN', value: text.trim() }]] : []);

  const hasSlashes = text.startsWith('/');
  const pattern = hasSlashes
    ? attributePattern('/', '')
    : attributePattern(',', String.raw`"(?<quoted>(?:\\.|[^"\\])*)"|`);
  const rdns: Rdns = [];
  pattern.lastIndex = hasSlashes ? 1 : 0;

  for (let joined = false; pattern.lastIndex < text.length;) {
    const rest = text.slice(pattern.lastIndex);
    const { type, quoted, plain = '', separator } = pattern.exec(text)?.groups ?? {};
    if (!type) {
      throw new InvalidInput(
        `The subject cannot be read from "${rest}". Write it as "CN=Name, O=Organisation", and a backslash as two.`,
        FIELD,
      );
    }
    const attribute = { type, value: unescape(quoted ?? plain, !hasSlashes) };
    if (joined) rdns.at(-1)?.push(attribute);
    else rdns.push([attribute]);
    joined = separator === '+';
  }
  return buildName(rdns);
}
