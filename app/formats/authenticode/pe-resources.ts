// What a Windows program says of itself: its version resources and its manifest.
import { Damaged, LimitExceeded } from '../../errors.ts';
import type { FileSource } from '../file-source.ts';
import { decodeLoosely } from '../text.ts';
import { type PeHeaders, readHeaders } from './pe.ts';
import type { Description } from './signable.ts';

const [VERSION, MANIFEST] = [16, 24];
const MAX_OF_A_TYPE = 128;
const MAX_RESOURCE_BYTES = 256 * 1024;
const IS_FOLDER = 0x8000_0000;
const FIXED_INFO = 0xfeef04bd;
const SUBSYSTEM_NOUNS: Record<number, string> = {
  1: 'Windows driver',
  ...Object.fromEntries([10, 11, 12, 13].map((subsystem) => [subsystem, 'EFI program'])),
};

const damaged = (why: string) =>
  new Damaged(`The Windows program's resources are damaged: ${why}.`);

/** The tree has three levels: type, name and language. Reading no deeper is what ends a loop. */
async function resourcesOf(file: FileSource, { sections, resources }: PeHeaders, type: number) {
  function readAt(address: number, length: number): Promise<Buffer> {
    const [section, other] = sections.filter(
      (it) => it.address <= address && address < it.address + it.size,
    );
    if (!section || other || address + length > section.address + section.size)
      throw damaged('they lie outside its sections');
    // Windows rounds such a start down, and so would find other resources than these.
    if (section.start % 512 && section.start !== section.address)
      throw damaged('their section does not start at a multiple of 512 bytes');
    return file.read(section.start + address - section.address, length);
  }

  async function entriesOf(pointer: number) {
    if (pointer < IS_FOLDER) throw damaged('their tree ends too soon');
    const address = resources.start + pointer - IS_FOLDER;
    const header = await readAt(address, 16);
    const count = header.readUInt16LE(12) + header.readUInt16LE(14);
    const list = count > 0 ? await readAt(address + 16, 8 * count) : Buffer.alloc(0);
    return Array.from({ length: count }, (_, index) => ({
      id: list.readUInt32LE(8 * index),
      pointer: list.readUInt32LE(8 * index + 4),
    }));
  }

  if (resources.start === 0) return [];
  let level = (await entriesOf(IS_FOLDER)).filter(({ id }) => id === type);
  for (let depth = 1; depth < 3; depth++) {
    const next: typeof level = [];
    for (const { pointer } of level) {
      for (const entry of await entriesOf(pointer)) next.push(entry);
      if (Math.max(level.length, next.length) > MAX_OF_A_TYPE)
        throw new LimitExceeded(
          `A program can have at most ${MAX_OF_A_TYPE} manifests or version resources.`,
        );
    }
    level = next;
  }

  const found: Buffer[] = [];
  for (const { pointer } of level) {
    if (pointer >= IS_FOLDER) throw damaged('their tree loops or is too deep');
    const leaf = await readAt(resources.start + pointer, 8);
    if (leaf.readUInt32LE(4) > MAX_RESOURCE_BYTES)
      throw new LimitExceeded('A manifest or version resource can have at most 256 KB.');
    found.push(await readAt(leaf.readUInt32LE(), leaf.readUInt32LE(4)));
  }
  return found;
}

/** The nodes that lie side by side in `bytes`. Each has a key, and then its value and children. */
function* nodesIn(bytes: Buffer): Generator<{ key: string; valueLength: number; body: Buffer }> {
  for (let at = 0; at + 8 <= bytes.length;) {
    const length = bytes.readUInt16LE(at);
    if (length === 0) return;
    if (length < 8) throw damaged('a version block is too short');
    const node = bytes.subarray(at, at + length);
    const key = textOf(node.subarray(6));
    yield {
      key,
      valueLength: node.readUInt16LE(2),
      body: node.subarray((2 * key.length + 11) & ~3),
    };
    at += (length + 3) & ~3;
  }
}

const textOf = (bytes: Buffer) => bytes.toString('utf16le').split('\0', 1)[0] ?? '';

/** One for each language. Windows matches the keys without regard to case. */
function* stringTables(resource: Buffer): Generator<[key: string, value: string][]> {
  const [root] = nodesIn(resource);
  if (!root) return;
  const { body, valueLength } = root;
  const hasNumbers = valueLength >= 24 && body.length >= 24 && body.readUInt32LE() === FIXED_INFO;
  const numbers = hasNumbers && [18, 16, 22, 20].map((at) => body.readUInt16LE(at)).join('.');
  const tables = [...nodesIn(body.subarray((valueLength + 3) & ~3))]
    .filter(({ key }) => key.toLowerCase() === 'stringfileinfo')
    .flatMap((it) => [...nodesIn(it.body)]);

  for (const table of tables.length > 0 ? tables : [{ body: Buffer.alloc(0) }]) {
    const strings = Array.from(nodesIn(table.body), (it): [string, string] => [
      it.key.toLowerCase(),
      it.valueLength > 0 ? textOf(it.body).trim() : '',
    ]).filter(([, value]) => value !== '');
    if (numbers && !strings.some(([key]) => key === 'productversion'))
      strings.push(['productversion', numbers]);
    yield strings;
  }
}

/** In doubt it does: any level but a plain asInvoker counts, and so does a manifest with a document type or in no clear encoding. */
function asksForAdministrator(manifest: Buffer): boolean {
  const markup = /<!--.*?(?:-->|$)|<!\[CDATA\[.*?(?:\]\]>|$)|<\?.*?(?:\?>|$)|<[^<]*/gs;
  const text = decodeLoosely(manifest);
  if (text.includes('\0')) return true;
  return (text.match(markup) ?? []).some((tag) => {
    if (/^<!(DOCTYPE|ENTITY)/.test(tag)) return true;
    if (!/^<(?:[^ \t\n:>]+:)?requestedExecutionLevel[\s/>]/i.test(tag)) return false;
    const attributes = [...tag.matchAll(/[ \t\n]([^ \t\n=]+)[ \t\n]*=\s*("[^"]*"|'[^']*')/g)];
    const levels = attributes.filter(([, name]) => /(^|:)level$/i.test(name ?? ''));
    return levels.length !== 1 || levels[0]?.[2]?.slice(1, -1) !== 'asInvoker';
  });
}

export async function describePe(file: FileSource): Promise<Description> {
  const headers = await readHeaders(file);
  const strings = (await resourcesOf(file, headers, VERSION)).flatMap((it) =>
    [...stringTables(it)].flat(),
  );
  const all = (wanted: string) => [
    ...new Set(strings.filter(([key]) => key === wanted).map(([, value]) => value)),
  ];
  const special = SUBSYSTEM_NOUNS[headers.subsystem];
  const isProgram = !special && !headers.isLibrary;
  return {
    noun: special ?? (isProgram ? 'Windows program' : 'Windows library'),
    products: all('productname'),
    // Resource scripts often write a version as "1, 2, 0, 0".
    versions: [...new Set(all('productversion').map((it) => it.replace(/(?<=\d), ?(?=\d)/g, '.')))],
    publishers: all('companyname'),
    member: all('originalfilename')[0],
    asksForAdministrator: isProgram
      ? (await resourcesOf(file, headers, MANIFEST)).some(asksForAdministrator)
      : undefined,
  };
}
