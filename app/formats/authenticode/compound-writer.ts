// Writes a compound file afresh, each stream in one run, so that nothing of an old signature is left.
import { FileSource } from '../file-source.ts';
import {
  END_OF_CHAIN,
  type Entry,
  ENTRY_BYTES,
  FATS_IN_HEADER,
  MINI_CUTOFF,
  MINI_SECTOR_BYTES,
  NONE,
  TYPE,
} from './compound-file.ts';
import { COMPOUND_MAGIC } from './kinds.ts';

const [HOLDS_FAT, HOLDS_DIFAT] = [0xffff_fffd, 0xffff_fffc];
const BLACK = 1;

/** Sectors that are given out in order. */
class Space {
  readonly parts: (FileSource | Uint8Array)[] = [];
  readonly #size: number;
  readonly #ends: number[] = [];
  count = 0;

  constructor(size: number) {
    this.#size = size;
  }

  /** Gives the first sector. */
  add(content: FileSource): number {
    if (content.size === 0) return END_OF_CHAIN;
    const [first, count] = [this.count, Math.ceil(content.size / this.#size)];
    this.parts.push(content, Buffer.alloc(count * this.#size - content.size));
    this.#ends.push((this.count += count));
    return first;
  }

  table(bytes: number): Buffer {
    const table = Buffer.alloc(bytes, 0xff);
    for (let sector = 0; sector < this.count; sector++) table.writeUInt32LE(sector + 1, 4 * sector);
    for (const end of this.#ends) table.writeUInt32LE(END_OF_CHAIN, 4 * (end - 1));
    return table;
  }
}

/** Windows looks a name up by its length, and then by its characters in upper case. */
function lookupOrder({ name: one }: Entry, { name: other }: Entry): number {
  const upper = (name: Buffer) =>
    name
      .toString('utf16le')
      .replace(/[^]/g, (it) => (it.toUpperCase().length > 1 ? it : it.toUpperCase()));
  const [a, b] = [upper(one), upper(other)];
  return a.length - b.length || Number(a > b) - Number(a < b);
}

function blankRecord(): Buffer {
  return Buffer.alloc(ENTRY_BYTES).fill(0xff, 68, 80);
}

/** The directory's records, the root's first. The format lets every node of its trees be black. */
function listEntries(root: Entry, place: (content: FileSource) => number): Buffer[] {
  const records: Buffer[] = [];
  function list(siblings: Entry[]): number {
    const middle = siblings.length >> 1;
    const entry = siblings[middle];
    if (!entry) return NONE;
    const { name, details, content, children = [] } = entry;
    const record = blankRecord();
    const index = records.push(record) - 1;
    name.copy(record);
    record.writeUInt16LE(name.length + 2, 64);
    record.set([entry === root ? TYPE.root : content ? TYPE.stream : TYPE.storage, BLACK], 66);
    record.writeUInt32LE(list(siblings.slice(0, middle)), 68);
    record.writeUInt32LE(list(siblings.slice(middle + 1)), 72);
    record.writeUInt32LE(list(children.toSorted(lookupOrder)), 76);
    details.copy(record, 80);
    record.writeUInt32LE(content ? place(content) : 0, 116);
    record.writeUInt32LE(content?.size ?? 0, 120);
    return index;
  }
  list([root]);
  return records;
}

export function writeCompoundFile(root: Entry, sectorSize: number): FileSource {
  const [space, mini, perSector] = [
    new Space(sectorSize),
    new Space(MINI_SECTOR_BYTES),
    sectorSize / 4,
  ];
  const header = Buffer.alloc(sectorSize).fill(0xff, 76, 512);
  header.write(`${COMPOUND_MAGIC}${'00'.repeat(16)}3e00`, 'hex');
  header.set([sectorSize === 512 ? 3 : 4, 0, 0xfe, 0xff, Math.log2(sectorSize), 0, 6], 26);
  header.writeUInt32LE(MINI_CUTOFF, 56);

  const records = listEntries(root, (content) =>
    (content.size < MINI_CUTOFF ? mini : space).add(content),
  );
  records[0]?.writeUInt32LE(space.add(FileSource.joined(mini.parts)), 116);
  records[0]?.writeUInt32LE(mini.count * MINI_SECTOR_BYTES, 120);
  const miniTables = Math.ceil(mini.count / perSector);
  header.writeUInt32LE(space.add(FileSource.of(mini.table(miniTables * sectorSize))), 60);
  header.writeUInt32LE(miniTables, 64);
  while ((records.length * ENTRY_BYTES) % sectorSize) records.push(blankRecord());
  header.writeUInt32LE(space.add(FileSource.of(Buffer.concat(records))), 48);
  if (sectorSize > 512) header.writeUInt32LE((records.length * ENTRY_BYTES) / sectorSize, 40);

  // The table lists its own sectors too, and those of the list of where it lies.
  let [fats, difats] = [0, 0];
  while (fats * perSector < space.count + fats + difats)
    difats = Math.ceil(Math.max(++fats - FATS_IN_HEADER, 0) / (perSector - 1));
  const [fat, difat] = [space.table(fats * sectorSize), Buffer.alloc(difats * sectorSize, 0xff)];
  for (let index = 0; index < fats; index++) {
    const [sector, beyond] = [space.count + index, index - FATS_IN_HEADER];
    fat.writeUInt32LE(HOLDS_FAT, 4 * sector);
    if (beyond < 0) header.writeUInt32LE(sector, 76 + 4 * index);
    else difat.writeUInt32LE(sector, 4 * (beyond + Math.floor(beyond / (perSector - 1))));
  }
  const firstDifat = space.count + fats;
  for (let index = 1; index <= difats; index++) {
    fat.writeUInt32LE(HOLDS_DIFAT, 4 * (firstDifat + index - 1));
    difat.writeUInt32LE(index < difats ? firstDifat + index : END_OF_CHAIN, index * sectorSize - 4);
  }
  header.writeUInt32LE(fats, 44);
  header.writeUInt32LE(difats > 0 ? firstDifat : END_OF_CHAIN, 68);
  header.writeUInt32LE(difats, 72);
  return FileSource.joined([header, ...space.parts, fat, difat]);
}
