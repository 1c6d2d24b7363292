// The elements of a `tls` list: {"d8": […]}, {"dane": […]}, or the bare list of IFA-0001.
import { toBase64, toHex } from '../../../crypto/bytes.ts';
import { digest } from '../../../crypto/digest.ts';
import { isObject } from '../../../formats/json.ts';
import type { Certificate } from '../../../formats/x509/certificate.ts';
import type { Dehydrated } from './dehydrated.ts';

const VERSION = 1;

/** The fields of a TLSA record (RFC 6698, section 2.1). */
export interface Dane {
  usage: number;
  selector: number;
  matching: number;
  data: Uint8Array;
}

export type TlsItem =
  | { form: 'd8'; dehydrated: Dehydrated }
  | { form: 'dane' | 'list'; dane: Dane; unusedBecause?: string | undefined }
  /** A version that IFA-0003 tells readers to pass over. */
  | { form: 'ignored'; why: string }
  | { form: 'malformed'; why: string };

/** As Go decodes it: padded, in the standard alphabet, with line ends passed over. */
function strictBase64(value: unknown): Uint8Array | undefined {
  if (typeof value !== 'string') return undefined;
  const digits = value.replace(/[\r\n]/g, '');
  return digits.length % 4 === 0 && /^[A-Za-z0-9+/]*={0,2}$/.test(digits)
    ? Buffer.from(digits, 'base64')
    : undefined;
}

const malformed = (why: string): TlsItem => ({ form: 'malformed', why });

/** Like ncdns, this passes over extra members and drops the fractions of numbers. */
function readDehydrated(list: unknown): TlsItem {
  if (!Array.isArray(list) || typeof list[0] !== 'number')
    return malformed('"d8" must be a list that starts with a version number.');
  const [version, key, notBefore, notAfter, algorithm, signed] = list as unknown[];
  if (version !== VERSION)
    return { form: 'ignored', why: `A "d8" item of the unknown version ${list[0]} was ignored.` };
  if (list.length < 6) return malformed(`"d8" must have 6 members, and this has ${list.length}.`);

  const [spki, signature] = [strictBase64(key), strictBase64(signed)];
  if (!spki || !signature)
    return malformed(`The ${spki ? 'signature' : 'public key'} in "d8" is not padded base64.`);
  if (
    typeof notBefore !== 'number' ||
    typeof notAfter !== 'number' ||
    typeof algorithm !== 'number'
  )
    return malformed('The two times and the algorithm in "d8" must be numbers.');
  return {
    form: 'd8',
    dehydrated: {
      spki,
      notBefore: Math.trunc(notBefore),
      notAfter: Math.trunc(notAfter),
      algorithm: Math.trunc(algorithm),
      signature,
    },
  };
}

function readDane(list: unknown): Dane | undefined {
  const [usage, selector, matching, text] = Array.isArray(list) ? (list as unknown[]) : [];
  const isByte = (value: unknown): value is number =>
    typeof value === 'number' && (value & 0xff) === value;
  const data = strictBase64(text);
  return isByte(usage) && isByte(selector) && isByte(matching) && data
    ? { usage, selector, matching, data }
    : undefined;
}

/** Given both forms, ncdns takes `d8`, and `dane` if that cannot be read. */
export function readItem(item: unknown): TlsItem {
  const first = isObject(item) && 'd8' in item ? readDehydrated(item.d8) : undefined;
  if (first?.form === 'd8') return first;
  const dane = readDane(isObject(item) ? item.dane : item);
  if (dane)
    return {
      form: isObject(item) ? 'dane' : 'list',
      dane,
      unusedBecause: first && 'why' in first ? first.why : undefined,
    };
  return (
    first ??
    malformed(
      'An item must be {"d8": […]}, {"dane": […]} or a list of three numbers and padded base64.',
    )
  );
}

export function dehydratedItem({
  spki,
  notBefore,
  notAfter,
  algorithm,
  signature,
}: Dehydrated): unknown {
  return { d8: [VERSION, toBase64(spki), notBefore, notAfter, algorithm, toBase64(signature)] };
}

/** The SHA-256 of the key: as a trust anchor if the certificate is an authority's, and else as the server's own. */
export function daneItem({ authority, spki }: Certificate, form: 'dane' | 'list'): unknown {
  const list = [authority ? 2 : 3, 1, 1, toBase64(digest('sha256', spki))];
  return form === 'dane' ? { dane: list } : list;
}

const USAGES = ['a public authority', 'a publicly trusted server', 'an authority', 'the server'];

export function daneWords({ usage, selector, matching, data }: Dane): string {
  const how = ['The', 'The SHA-256 of the', 'The SHA-512 of the'][matching];
  const what = ['certificate', 'public key'][selector];
  const meaning =
    how && what && USAGES[usage] ? `${how} ${what} of ${USAGES[usage]}` : 'Of an unknown kind';
  return `${meaning}: TLSA ${usage} ${selector} ${matching} ${toHex(data)}`;
}
