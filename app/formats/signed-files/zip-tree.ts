// A zip archive as a tree. Nothing is extracted: each file is inflated as it is read.
import { isUtf8 } from 'node:buffer';
import { pipeline, Readable } from 'node:stream';
import { createInflateRaw } from 'node:zlib';
import yauzl from 'yauzl';
import { CountersignError, Damaged, LimitExceeded, Unsupported } from '../../errors.ts';
import { FileSource } from '../file-source.ts';
import {
  addEntry,
  canonical,
  type Folder,
  MAX_TREE_DEPTH,
  MAX_TREE_ENTRIES,
  type TreeEntry,
} from './tree.ts';

const MAX_UNPACKED_BYTES = 32 * 2 ** 30;
const MAX_RATIO = 200;
/** Below this, any ratio is harmless. */
const SMALL_BYTES = 64 * 2 ** 20;
/** A program is inflated again for each of its parts that is read. */
const MAX_PASSES = 40;
const MAX_LINK_BYTES = 1024;
const MAX_NAME_BYTES = 32 * 2 ** 20;
const BLOCK_BYTES = 2 ** 16;
const LOCAL_HEADER = { magic: 0x04034b50, bytes: 30 };
/** A data descriptor, which is too short to hide another file. */
const MAX_GAP_BYTES = 24;
/** The longest that archivers make a deflated stream of nothing. */
const MAX_EMPTY_BYTES = 5;
const SIZES_FOLLOW = 0x8;
const FIELD = { zip64: 0x1, unicodeName: 0x7075 };
const [STORED, DEFLATED] = [0, 8];
const [TYPE_MASK, LINK_TYPE] = [0o170000, 0o120000];
const APPLE_DOUBLE = '00051607';

interface Member {
  name: Buffer;
  offset: number;
  packed: number;
  size: number;
  method: number;
  isLink: boolean;
}

const damaged = (how: string) => new Damaged(`The zip archive is damaged: ${how}.`);
const exceeded = (limit: string) =>
  new LimitExceeded(`The zip archive holds more than ${limit}, which is the limit.`);

const disagreeing = () => damaged('its directory and its files disagree');

interface Field {
  id: number;
  data: Buffer;
}

function* fieldsIn(bytes: Buffer): Generator<Field> {
  for (let at = 0, end: number; at + 4 <= bytes.length; at = end) {
    end = at + 4 + bytes.readUInt16LE(at + 2);
    yield { id: bytes.readUInt16LE(at), data: bytes.subarray(at + 4, end) };
  }
}

/** Some programs unpack a member under the name in this field, which follows a version and a checksum. */
const renames = (fields: Field[], name: Buffer) =>
  fields.some(({ id, data }) => id === FIELD.unicodeName && !data.subarray(5).equals(name));

/** The directory is read in many small steps, which share a block. */
class BlockReader extends yauzl.RandomAccessReader {
  readonly #file: FileSource;
  #block: Buffer = Buffer.alloc(0);
  #start = 0;

  constructor(file: FileSource) {
    super();
    this.#file = file;
  }

  async bytesAt(start: number, length: number): Promise<Buffer> {
    if (start < this.#start || start + length > this.#start + this.#block.length) {
      const ahead = Math.min(BLOCK_BYTES, this.#file.size - start);
      this.#block = await this.#file.read(start, Math.max(length, ahead));
      this.#start = start;
    }
    return this.#block.subarray(start - this.#start, start - this.#start + length);
  }

  override read(
    buffer: Buffer,
    offset: number,
    length: number,
    position: number,
    done: (error: Error | null) => void,
  ): void {
    this.bytesAt(position, length)
      .then((bytes) => bytes.copy(buffer, offset))
      .then(() => done(null), done);
  }
}

/** The members in the order of their data, and where the directory begins. */
function readDirectory(reader: BlockReader, size: number) {
  return new Promise<{ members: Member[]; end: number }>((resolve, reject) => {
    const fail = (error: unknown) =>
      reject(error instanceof CountersignError ? error : damaged('its directory cannot be read'));
    const options = { lazyEntries: true, decodeStrings: false };
    yauzl.fromRandomAccessReader(reader, size, options, (error, zip) => {
      if (error) return fail(error);
      if (zip.entryCount > MAX_TREE_ENTRIES) return fail(exceeded(`${MAX_TREE_ENTRIES} files`));
      const [members, end] = [[] as Member[], Number(zip.readEntryCursor)];
      let nameBytes = 0;
      zip.on('error', fail);
      zip.on('end', () => resolve({ members: members.sort((a, b) => a.offset - b.offset), end }));
      zip.on('entry', (entry: yauzl.Entry) => {
        if (entry.isEncrypted() || ![STORED, DEFLATED].includes(entry.compressionMethod))
          return fail(
            new Unsupported(
              'The zip archive is encrypted or packed in an unusual way. Unpack it first.',
            ),
          );
        if ((nameBytes += entry.fileNameLength) > MAX_NAME_BYTES)
          return fail(exceeded(`${MAX_NAME_BYTES / 2 ** 20} MiB of names`));
        const name = Buffer.from(entry.fileName);
        if (renames(entry.extraFields, name)) return fail(disagreeing());
        members.push({
          name,
          offset: entry.relativeOffsetOfLocalHeader,
          packed: entry.compressedSize,
          size: entry.uncompressedSize,
          method: entry.compressionMethod,
          isLink: ((entry.externalFileAttributes >>> 16) & TYPE_MASK) === LINK_TYPE,
        });
        zip.readEntry();
      });
      zip.readEntry();
    });
  });
}

/** Some programs unpack by the directory and some by the headers, so the two must agree. */
async function dataStartOf(member: Member, reader: BlockReader): Promise<number> {
  const { offset, name, method, packed } = member;
  const header = await reader.bytesAt(offset, LOCAL_HEADER.bytes + name.length);
  const agrees =
    header.readUInt32LE(0) === LOCAL_HEADER.magic &&
    header.readUInt16LE(8) === method &&
    header.readUInt16LE(26) === name.length &&
    header.subarray(LOCAL_HEADER.bytes).equals(name);
  if (!agrees) throw disagreeing();

  const extra = await reader.bytesAt(offset + header.length, header.readUInt16LE(28));
  const fields = [...fieldsIn(extra)];
  const long = fields.find(({ id, data }) => id === FIELD.zip64 && data.length >= 16)?.data;
  const short = header.readUInt32LE(18);
  const stated = long && short === 0xffffffff ? Number(long.readBigUInt64LE(8)) : short;
  if (renames(fields, name) || (stated !== packed && !(header.readUInt16LE(6) & SIZES_FOLLOW)))
    throw disagreeing();
  return offset + header.length + extra.length;
}

function inflated(data: FileSource, size: number, spend: (bytes: number) => void): FileSource {
  return new FileSource(size, async function* (start, length) {
    const inflater = createInflateRaw({ chunkSize: Math.min(Math.max(size, 1024), BLOCK_BYTES) });
    pipeline(Readable.from(data.pieces(), { objectMode: false }), inflater, () => {});
    const end = start + length;
    let position = 0;
    try {
      for await (const piece of inflater as AsyncIterable<Buffer>) {
        spend(piece.length);
        if (position + piece.length > size) throw damaged('a file is longer than it says');
        yield piece.subarray(Math.max(start - position, 0), Math.max(end - position, 0));
        position += piece.length;
        // A read of the end goes on, to see that the data ends there too.
        if (position >= end && end < size) return;
      }
    } catch (error) {
      throw error instanceof CountersignError ? error : damaged('a file cannot be unpacked');
    }
    if (inflater.bytesWritten !== data.size) throw damaged('it holds bytes that belong to no file');
  });
}

/** ditto writes UTF-8 without the flag that says so. */
function namesOf({ name }: Member): string[] {
  const names = canonical(name.toString()).replace(/^\.\//, '').replace(/\/$/, '').split('/');
  if (names.length > MAX_TREE_DEPTH) throw exceeded(`${MAX_TREE_DEPTH} levels of folders`);
  if (!isUtf8(name) || names.some((part) => /^\.{0,2}$|\0/.test(part)))
    throw damaged('it names a file outside itself, or one that macOS cannot have');
  return names;
}

export async function readZipTree(file: FileSource): Promise<Folder> {
  const reader = new BlockReader(file);
  const { members, end } = await readDirectory(reader, file.size);
  const total = members.reduce((sum, { size }) => sum + size, 0);
  if (total > MAX_UNPACKED_BYTES) throw exceeded(`${MAX_UNPACKED_BYTES / 2 ** 30} GiB`);
  if (total > SMALL_BYTES && total > file.size * MAX_RATIO)
    throw exceeded(`${MAX_RATIO} times its own size`);
  let allowance = SMALL_BYTES + total * MAX_PASSES;
  function spend(bytes: number): void {
    if ((allowance -= bytes) < 0)
      throw new LimitExceeded('The zip archive is too slow to read as it is. Unpack it first.');
  }

  const contents = new Map<TreeEntry, Map<string, TreeEntry>>();
  function newFolder(): Folder {
    if (contents.size > MAX_TREE_ENTRIES) throw exceeded(`${MAX_TREE_ENTRIES} folders`);
    const entries = new Map<string, TreeEntry>();
    const folder: Folder = { kind: 'folder', list: async () => entries };
    contents.set(folder, entries);
    return folder;
  }
  const root = newFolder();
  function entriesAt(names: string[]): Map<string, TreeEntry> {
    let entries = contents.get(root);
    for (const name of names) {
      const entry = entries?.get(name) ?? newFolder();
      entries?.set(name, entry);
      entries = contents.get(entry);
    }
    if (!entries) throw damaged('it has a file inside a link or another file');
    return entries;
  }

  let position = 0;
  function advanceTo(offset: number): void {
    if (offset < position) throw damaged('its files overlap');
    if (offset > position + MAX_GAP_BYTES) throw damaged('it holds bytes that belong to no file');
  }
  for (const member of members) {
    advanceTo(member.offset);
    const start = await dataStartOf(member, reader);
    position = start + member.packed;
    const isFolder = member.name.toString().endsWith('/') && !member.isLink;
    const names = isFolder && member.name.toString() === './' ? [] : namesOf(member);
    if (isFolder) entriesAt(names);
    if ((isFolder || member.size === 0) && member.packed > MAX_EMPTY_BYTES)
      throw damaged('a file is longer than it says');
    if (isFolder) continue;

    const [name = '', entries] = [names.pop(), entriesAt(names)];
    const open = () => {
      const data = file.part(start, member.packed);
      return member.method === STORED ? data : inflated(data, member.size, spend);
    };
    if (member.isLink) {
      if (member.size > MAX_LINK_BYTES) throw damaged('a link is too long');
      const target = (await open().read(0, member.size)).toString();
      addEntry(entries, name, { kind: 'link', target });
    } else {
      const isMetadata = async () =>
        name.startsWith('._') &&
        member.size >= 4 &&
        (await open().read(0, 4)).toString('hex') === APPLE_DOUBLE;
      addEntry(entries, name, { kind: 'file', open, isMetadata });
    }
  }
  advanceTo(end);
  return root;
}
