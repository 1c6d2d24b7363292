// The JSON value of a name (IFA-0001), as far as `tls` items need it.
import { sha256Hex } from '../../../crypto/digest.ts';
import { InvalidInput, LimitExceeded, NotRecognised } from '../../../errors.ts';
import type { Fact } from '../../../formats/display.ts';
import { isObject, type JsonObject, parseWrittenJson, writeJson } from '../../../formats/json.ts';
import { daneWords, readItem, type TlsItem } from './items.ts';

/** What the blockchain takes. */
export const VALUE_LIMIT = 520;
/** What we read: a value may be laid out with spaces, or be a draft that is too long. */
export const MAX_TEXT_BYTES = 2 ** 20;
const MAX_DEPTH = 300;
const MAX_ITEMS = 100;

export interface PlacedItem {
  /** The labels from the name down, such as www, _tcp, _443. Empty for an item that came on its own. */
  place: string[];
  item: TlsItem;
}

function checkDepth(value: unknown, depth = 0): void {
  if (depth > MAX_DEPTH)
    throw new LimitExceeded(`The value is nested too deeply; the limit is ${MAX_DEPTH} levels.`);
  if (typeof value === 'object' && value !== null)
    for (const member of Object.values(value)) checkDepth(member, depth + 1);
}

const parse = (text: string) => parseWrittenJson(text, 'Namecoin value');

/** Also takes the output of `name_show`, and a value that is quoted as a string, for a shell or in Markdown. */
export function parseValueText(text: string): unknown {
  if (Buffer.byteLength(text) > MAX_TEXT_BYTES)
    throw new LimitExceeded('The value is too large; the limit is 1 MiB.');
  const outer = parse(text.trim().replace(/^'(.*)'$/s, '$1'));
  const inner =
    isObject(outer) && typeof outer.name === 'string' && typeof outer.value === 'string'
      ? outer.value
      : outer;
  const value = typeof inner === 'string' ? parse(inner || '{}') : inner;
  checkDepth(value);
  return value;
}

const isLoneItem = (value: unknown) => isObject(value) && ('d8' in value || 'dane' in value);

/** A list of items, or one item where a list should be. */
const asItems = (tls: unknown): unknown[] =>
  Array.isArray(tls) && typeof tls[0] !== 'number' ? tls : [tls];

function itemsUnder(node: unknown, place: string[]): { place: string[]; item: unknown }[] {
  if (!isObject(node)) return [];
  return [
    ...('tls' in node ? asItems(node.tls) : []).map((item) => ({ place, item })),
    // The empty label stands for the node itself.
    ...Object.entries(isObject(node.map) ? node.map : {}).flatMap(([label, child]) =>
      itemsUnder(child, label === '' ? place : [...place, label.toLowerCase()]),
    ),
  ];
}

/** Every item in a whole value, in a `tls` list or on its own. */
export function itemsIn(value: unknown): PlacedItem[] {
  const isWhole = isObject(value) && !isLoneItem(value);
  if (!isWhole && !isObject(value) && !Array.isArray(value))
    throw new NotRecognised('This is neither a tls item nor the value of a name.');
  const found = itemsUnder(isWhole ? value : { tls: value }, []);
  if (found.length > MAX_ITEMS)
    throw new LimitExceeded(`The value has more than ${MAX_ITEMS} tls items, which is the limit.`);
  return found.map(({ place, item }) => ({ place, item: readItem(item) }));
}

/** "www.example.bit" is the label "www" in the value of "d/example". */
export function splitDomain(domain: string): { name: string; labels: string[] } {
  const [, name = '', ...labels] = domain.toLowerCase().replace(/\.$/, '').split('.').reverse();
  return { name: `d/${name}`, labels };
}

/** Whether an item at `place` speaks for `domain`, on `port` or else on any. */
export function serves(place: string[], domain: string, port?: number): boolean {
  const hasPort = /^_(tcp|udp|sctp)$/.test(place.at(-2) ?? '');
  if (hasPort && port !== undefined && ![`_${port}`, '*'].includes(place.at(-1) ?? ''))
    return false;
  if (place.length === 0) return true;
  const host = hasPort ? place.slice(0, -2) : place;
  const { labels } = splitDomain(domain);
  const isLongEnough =
    host.at(-1) === '*' ? labels.length >= host.length : labels.length === host.length;
  return isLongEnough && host.every((label, index) => label === '*' || label === labels[index]);
}

export const formatPlace = (place: string[]): string =>
  [...place.map((label) => `map.${label}`), 'tls'].join('.');

export function itemFacts(items: PlacedItem[]): Fact[] {
  return items.map(({ place, item }) => {
    const label = formatPlace(place);
    if ('why' in item) return { label, value: item.why };
    if (item.form !== 'd8') return { label, value: daneWords(item.dane), note: item.unusedBecause };
    const value = `A dehydrated certificate for the key ${sha256Hex(item.dehydrated.spki).slice(0, 16)}`;
    return { label, value, note: 'its signature can be checked only with the domain' };
  });
}

/** Without spaces, and with hidden characters as escapes, so that what is shown is what is counted and copied. */
export const compactJson = (value: unknown): string => writeJson(value, { compact: true });

function hasInexactNumber(value: unknown): boolean {
  if (typeof value === 'number') return Math.abs(value) > Number.MAX_SAFE_INTEGER;
  return typeof value === 'object' && value !== null && Object.values(value).some(hasInexactNumber);
}

function asNode(node: unknown, where: string): JsonObject {
  if (isObject(node) || node === undefined) return node ?? {};
  throw new InvalidInput(`${where} must be a JSON object.`, 'value');
}

/**
 * Puts `item` into `value` at `place`, and leaves all else as it is. Earlier items of the same kind
 * there give way, unless `keep` is set, as it is while a server changes its key.
 */
export function mergeItem(
  value: unknown,
  place: string[],
  item: unknown,
  { keep = false } = {},
): { value: JsonObject; warnings: string[] } {
  if (isLoneItem(value))
    throw new InvalidInput("That is a tls item. Give the name's whole value.", 'value');
  if (hasInexactNumber(value))
    throw new InvalidInput(
      'The value has a number too large to keep exactly. Put it in quotes.',
      'value',
    );
  const warnings: string[] = [];
  const kindOf = (one: unknown) => readItem(one).form.replace('list', 'dane');

  function merged(node: JsonObject, [label, ...rest]: string[]): JsonObject {
    for (const field of ['ns', 'translate', 'delegate'].filter((name) => name in node))
      warnings.push(
        `The value has "${field}" above this item, so resolvers will look elsewhere and not see it.`,
      );

    if (label === undefined) {
      const others = ('tls' in node ? asItems(node.tls) : []).filter(
        (other) => compactJson(other) !== compactJson(item),
      );
      const kept = others.filter((other) => keep || kindOf(other) !== kindOf(item));
      if (kept.length < others.length)
        warnings.push(
          'This replaces an earlier item, so clients will refuse the certificate that it stood for.',
        );
      return { ...node, tls: [...kept, item] };
    }

    const map = asNode(node.map, 'Each "map" in the value');
    const child = Object.hasOwn(map, label) ? map[label] : undefined;
    if (child === undefined && '*' in map && rest.length > 1)
      warnings.push(
        `"${label}" now has an entry of its own, so "*" no longer covers it. Give it its own address.`,
      );
    // IFA-0001 lets an address, or a list of them, stand for a whole node.
    const expanded = typeof child === 'string' || Array.isArray(child) ? { ip: child } : child;
    return {
      ...node,
      map: { ...map, [label]: merged(asNode(expanded, `"${label}" in the value`), rest) },
    };
  }

  return { value: merged(asNode(value, 'The value of a name'), place), warnings };
}
