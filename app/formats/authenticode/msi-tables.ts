// What a Windows Installer package says of itself: its Property table and its summary.
import { Damaged, LimitExceeded, parsing } from '../../errors.ts';
import type { FileSource } from '../file-source.ts';
import type { Entry } from './compound-file.ts';
import type { Description } from './signable.ts';

const MAX_TABLE_BYTES = 16 * 2 ** 20;
const MAX_PROPERTIES = 10_000;
const NAME_DIGITS = '0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz._';
const [WORD_COUNT, NEEDS_NO_ELEVATION] = [15, 8];
const IS_TEXT = 0x800;
const ENCODINGS: Record<number, string> = {
  ...{ 874: 'windows-874', 932: 'shift_jis', 936: 'gbk', 949: 'euc-kr', 950: 'big5' },
  65_001: 'utf-8',
};

const damaged = (why: string) => new Damaged(`The installer's tables are damaged: ${why}.`);

/** A table's stream has a mark, and then two characters of its name in each of its own. */
function streamNameOf(table: string): string {
  const packed = table.replace(/..?/g, (pair) => {
    const [first = 0, second] = Array.from(pair, (it) => NAME_DIGITS.indexOf(it));
    return String.fromCharCode(
      second === undefined ? 0x4800 + first : 0x3800 + first + 64 * second,
    );
  });
  return `\u4840${packed}`;
}

function streamOf({ children }: Entry, name: string): FileSource | undefined {
  const content = children?.find((it) => it.name.toString('utf16le') === name)?.content;
  if (content && content.size > MAX_TABLE_BYTES)
    throw new LimitExceeded('A table of an installer can have at most 16 MB.');
  return content;
}

/** Tables refer to texts by their place in the pool, from 1. */
function readStrings(pool: Buffer, data: Buffer) {
  const codePage = pool.readUInt32LE() & 0x7fff_ffff;
  const isWindows = codePage >= 1250 && codePage <= 1258;
  const decoder = new TextDecoder(ENCODINGS[codePage] ?? `windows-${isWindows ? codePage : 1252}`);
  const ends = [0];
  for (let [at, end] = [4, 0]; at + 4 <= pool.length; at += 4) {
    const isLong = pool.readUInt16LE(at) === 0 && pool.readUInt16LE(at + 2) !== 0;
    ends.push((end += isLong ? pool.readUInt32LE((at += 4)) : pool.readUInt16LE(at)));
  }
  return {
    width: pool.readUInt32LE() >= 0x8000_0000 ? 3 : 2,
    /** No name or version is as long as the part that this gives. */
    text(id: number): string {
      const [start = 0, end] = [ends[id - 1], ends[id]];
      if (end === undefined || end > data.length) throw damaged('a text is missing');
      // Unless it streams, Node reads windows-1252 as Latin-1, and so has no ™ or dashes.
      const bytes = data.subarray(start, Math.min(end, start + 4096));
      return decoder.decode(bytes, { stream: true }) + decoder.decode();
    },
  };
}

/** A table is stored column by column. */
function rowsOf(table: Buffer, widths: number[]): number[][] {
  const count = table.length / widths.reduce((sum, width) => sum + width);
  if (!Number.isInteger(count)) throw damaged('a table has part of a row');
  if (count > MAX_PROPERTIES)
    throw new LimitExceeded('An installer can have at most 10,000 properties or columns.');
  return Array.from({ length: count }, (_, row) => {
    let start = 0;
    return widths.map((width) =>
      table.readUIntLE((start += width * count) - width * (count - row), width),
    );
  });
}

function readProperties(
  pool: Buffer,
  data: Buffer,
  columns: Buffer,
  table: Buffer,
): Map<string, string> {
  const { width, text } = readStrings(pool, data);
  const own = rowsOf(columns, [width, 2, width, 2]).filter(
    ([name = 0]) => text(name) === 'Property',
  );
  if (own.length !== 2 || own.some(([, , , type = 0]) => !(type & IS_TEXT)))
    throw damaged('the Property table does not have its two columns');
  const rows = rowsOf(table, [width, width]);
  const properties = new Map(rows.map(([name = 0, value = 0]) => [text(name), text(value)]));
  if (properties.size < rows.length) throw damaged('a property is set twice');
  return properties;
}

function wordCountOf(summary: Buffer): number {
  const section = summary.subarray(summary.readUInt32LE(44));
  for (let index = 0; index < section.readUInt32LE(4); index++)
    if (section.readUInt32LE(8 + 8 * index) === WORD_COUNT)
      return section.readUInt32LE(section.readUInt32LE(12 + 8 * index) + 4);
  return 0;
}

export async function describeMsi(root: Entry): Promise<Description> {
  const names = ['_StringPool', '_StringData', '_Columns', 'Property'].map(streamNameOf);
  const [pool, data, columns, table, summary] = await Promise.all(
    [...names, '\x05SummaryInformation']
      .map((name) => streamOf(root, name))
      .map((it) => it?.read(0, it.size)),
  );
  // A patch or transform has changes to tables, in another layout.
  const isPackage = root.details[0] === 0x84;
  const described = { noun: 'Windows installer', products: [], versions: [], publishers: [] };
  if (!isPackage || !pool || !data || !columns || !table) return described;

  return parsing('installer', () => {
    const properties = readProperties(pool, data, columns, table);
    const all = (name: string) => [properties.get(name)?.trim() ?? ''].filter(Boolean);
    const mayElevate = !(summary && wordCountOf(summary) & NEEDS_NO_ELEVATION);
    return {
      ...described,
      products: all('ProductName'),
      versions: all('ProductVersion'),
      publishers: all('Manufacturer'),
      asksForAdministrator: mayElevate || properties.get('ALLUSERS') === '1',
    };
  });
}
