// The values in a text of settings, any of which may be a key file in disguise.
import { toBase64 } from '../../crypto/bytes.ts';
import { MAX_ENTRIES } from '../contents.ts';
import { unescapeLines } from '../text.ts';
import { outsideArmour } from './detection.ts';

export type Value = [name: string, value: string];

/** Larger texts are searched for base64 and not parsed, which would take too long. */
const MAX_PARSED = { json: 2 ** 20, xml: 2 ** 19, yaml: 2 ** 17 };
/** No key or certificate is shorter. */
const MIN_LENGTH = 56;

/** Base64 that is wrapped as tools wrap it, or on one line. */
const BASE64 =
  /(?<![\w+/-])(?:(?:[A-Za-z\d+/]{60,76}[ \\]?\n[ \t>]*)+(?:[A-Za-z\d+/]+={0,2}(?=["'%<]|[ \t]*$))?|[\w+/-]{56}[\w+/-]*={0,2})/gm;
const ASSIGNED_JSON = /^[\w. \t-]{1,80}=[ \t]*["']?(\{.*\})/gm;

function valuesOfTree(root: unknown): Value[] {
  const values: Value[] = [];
  const seen = new Set<unknown>();
  const places: [string, unknown][] = [['', root]];
  for (const [name, node] of places) {
    if (typeof node === 'string') values.push([name, node]);
    else if (node instanceof Uint8Array) values.push([name, toBase64(node)]);
    else if (typeof node === 'object' && node !== null && !seen.has(node)) {
      seen.add(node);
      const members = Object.entries(node);
      if ('kty' in node) {
        const isFlat = (value: unknown) => [value].flat().every((it) => typeof it === 'string');
        values.push([
          name,
          JSON.stringify(Object.fromEntries(members.filter(([, value]) => isFlat(value)))),
        ]);
        for (const member of members) if (!isFlat(member[1])) places.push(member);
      } else {
        // Only the set of JWKs at the top is called "keys" and nothing more.
        const nameOf = (key: string) => (name && key === 'keys' ? `${name}.keys` : key);
        for (const [key, member] of members)
          places.push([Array.isArray(node) ? name : nameOf(key), member]);
      }
    }
  }
  return values;
}

async function parse(format: keyof typeof MAX_PARSED, text: string): Promise<Value[] | undefined> {
  if (text.length > MAX_PARSED[format]) return undefined;
  if (format === 'xml') return (await import('./xml.ts')).valuesOfXml(text);
  try {
    if (format === 'json') return valuesOfTree(JSON.parse(text));
    return valuesOfTree((await import('./yaml.ts')).documentsOfYaml(text));
  } catch {
    return undefined;
  }
}

/** For `NAME=value` lines, and any other text. */
function search(text: string): Value[] {
  const values: Value[] = [];
  const rest = unescapeLines(outsideArmour(text).replace(/^[ \t]*#.*/gm, '')).replace(
    ASSIGNED_JSON,
    (line, json: string) => {
      if (!json.includes('kty')) return line;
      values.push(['', json.replaceAll('\\"', '"')]);
      return '';
    },
  );
  for (const { 0: digits, index } of rest.matchAll(BASE64)) {
    const name = /^(?:export )?([\w.-]+) ?=[ "']*$/m.exec(
      rest
        .slice(Math.max(index - 50, 0), index)
        .split('\n')
        .at(-1) ?? '',
    );
    if (values.push([name?.[1] ?? '', digits.replace(/[\s>\\]/g, '')]) > MAX_ENTRIES) break;
  }
  return values;
}

export async function valuesIn(source: string): Promise<{ format: string; values: Value[] }> {
  // It may have been left in its Markdown fence, or below a comment.
  const text = source.replace(/^(```|\/\/ |# ).*/gm, '').trim();
  const guesses = [
    ['json', /^[{["]/],
    ['xml', /^</],
    ['yaml', /^[ -]*["']?[\w./][\w./-]*["']?:(\s|$)|^- /m],
  ] as const;
  const long = (values: Value[]) => values.filter(([, value]) => value.length >= MIN_LENGTH);
  for (const [format, sign] of guesses) {
    const values = sign.test(text) && (await parse(format, text));
    if (values) return { format, values: long(values) };
  }
  return { format: 'text', values: long(search(text)) };
}
