// A Windows program or library: its headers, the bytes that Authenticode covers, and its certificate table.
import { Damaged, LimitExceeded, Unsupported } from '../../errors.ts';
import { FileSource } from '../file-source.ts';
import { MAX_SIGNATURE_BYTES, type Signable } from './signable.ts';

const MAX_SECTIONS = 256;
const MAX_FILE_BYTES = 2 ** 32 - MAX_SIGNATURE_BYTES - 16;
const [RESOURCES, CERTIFICATES] = [2, 4];
/** Revision 2.0, and the type that means PKCS#7. */
const CERTIFICATE_KIND = 0x0002_0200;
/** The place of the data directories in the optional header, by its magic number. */
const DIRECTORIES_AT: Record<number, number> = { 0x10b: 96, 0x20b: 112 };

const damaged = (why: string) => new Damaged(`The Windows program is damaged: ${why}.`);
const paddingTo8 = (length: number) => Buffer.alloc(-length & 7);

/** The places of the two fields that signing changes, and that no signature can therefore cover. */
async function uncoveredIn(file: FileSource) {
  const start = (await file.read(60, 4)).readUInt32LE();
  const header = await file.read(start, 26);
  if (header.toString('latin1', 0, 4) !== 'PE\0\0') throw damaged('it has no PE header');
  const directories = DIRECTORIES_AT[header.readUInt16LE(24)];
  if (!directories) throw new Unsupported('This Windows program is for neither 32 nor 64 bits.');
  const optional = start + 24;
  const entryAt = optional + directories + 8 * CERTIFICATES;
  return { header, optional, directories, checksumAt: optional + 64, entryAt };
}

export type PeHeaders = Awaited<ReturnType<typeof readHeaders>>;

export async function readHeaders(file: FileSource) {
  const { header, optional, directories, checksumAt, entryAt } = await uncoveredIn(file);
  const [count, optionalSize] = [header.readUInt16LE(6), header.readUInt16LE(20)];
  if (count > MAX_SECTIONS)
    throw new LimitExceeded(`A Windows program can have at most ${MAX_SECTIONS} sections.`);
  const bytes = await file.read(optional, optionalSize + 40 * count);
  if (optional + optionalSize < entryAt + 8 || bytes.readUInt32LE(directories - 4) <= CERTIFICATES)
    throw damaged('its header has no place for a signature');

  const end = optional + bytes.length;
  const sections = Array.from({ length: count }, (_, index) => {
    const field = (offset: number) => bytes.readUInt32LE(optionalSize + 40 * index + offset);
    return { address: field(12), size: field(16), start: field(20) };
  }).filter(({ size, start }) => size > 0 && start > 0);
  if (sections.some(({ start }) => start < end)) throw damaged('a section lies in its headers');
  const last = Math.max(end, ...sections.map(({ start, size }) => start + size));
  if (last > file.size) throw damaged('it is cut short, and a section is missing');
  const directory = (index: number) => ({
    start: bytes.readUInt32LE(directories + 8 * index),
    size: bytes.readUInt32LE(directories + 8 * index + 4),
  });
  return {
    ...{ checksumAt, entryAt, sections },
    machine: header.readUInt16LE(4),
    isLibrary: (header.readUInt16LE(22) & 0x2000) !== 0,
    subsystem: bytes.readUInt16LE(68),
    resources: directory(RESOURCES),
    certificates: directory(CERTIFICATES),
    /** Where the headers and sections end, and an overlay may start. */
    end: last,
  };
}

/** The program again, with zeros in the two fields, from the bytes that its digest covers. */
export async function peOfHashed(hashed: FileSource): Promise<FileSource> {
  const { checksumAt, entryAt } = await uncoveredIn(hashed);
  return FileSource.joined([
    hashed.part(0, checksumAt),
    Buffer.alloc(4),
    hashed.part(checksumAt, entryAt - checksumAt - 4),
    Buffer.alloc(8),
    hashed.part(entryAt - 4, hashed.size - entryAt + 4),
  ]);
}

/** The sum of 16-bit words with its carries folded in, plus the length. The checksum field must hold zero. */
async function checksumOf(file: FileSource): Promise<Buffer> {
  let [low, high, isOdd] = [0, 0, false];
  for await (const piece of file.pieces()) {
    let [even, odd] = [0, 0];
    for (let at = 1; at < piece.length; at += 2) {
      even += piece[at - 1] ?? 0;
      odd += piece[at] ?? 0;
    }
    if (piece.length % 2) even += piece.at(-1) ?? 0;
    [low, high] = isOdd ? [low + odd, high + even] : [low + even, high + odd];
    isOdd = isOdd !== (piece.length % 2 === 1);
  }
  const field = Buffer.alloc(4);
  field.writeUInt32LE((((low + 256 * high - 1) % 0xffff) + 1 + file.size) % 2 ** 32);
  return field;
}

async function readTable(file: FileSource, { certificates: { start, size }, end }: PeHeaders) {
  // Tools that edit a signed program, such as rcedit, drop its table and leave the entry for it.
  const isDropped = file.size === end || file.size === start;
  if (size === 0 || isDropped) return { bodySize: file.size, signature: undefined };
  if (start < end || size < 8) throw damaged('its signature lies among its code');
  if (size > MAX_SIGNATURE_BYTES)
    throw new LimitExceeded("A program's signature can have at most 4 MB.");
  const table = await file.read(start, size);
  const length = table.readUInt32LE();
  if (length < 8 || length > size) throw damaged('its certificate table has a wrong length');
  const hasMore = start + size < file.size || table.subarray(length).some((byte) => byte !== 0);
  const isPkcs7 = table.readUInt32LE(4) === CERTIFICATE_KIND;
  return {
    bodySize: start,
    signature: isPkcs7 ? table.subarray(8, length) : undefined,
    surplus: hasMore
      ? 'The file has bytes after its signature, and nothing covers them.'
      : start % 8
        ? 'Its signature does not start at a multiple of eight bytes, where Windows needs it.'
        : undefined,
    isTrailed: start + size < file.size,
  };
}

export async function openPe(file: FileSource): Promise<Signable> {
  if (file.size > MAX_FILE_BYTES)
    throw new LimitExceeded('Windows cannot check a program of 4 GB.');
  const headers = await readHeaders(file);
  const { checksumAt, entryAt } = headers;
  const { bodySize, isTrailed, ...table } = await readTable(file, headers);
  const [head, middle, rest] = [
    file.part(0, checksumAt),
    file.part(checksumAt + 4, entryAt - checksumAt - 4),
    FileSource.joined([file.part(entryAt + 8, bodySize - entryAt - 8), paddingTo8(bodySize)]),
  ];

  const signable: Signable = {
    kind: 'pe',
    ...table,
    hashed: () => FileSource.joined([head, middle, rest]),
    stripped() {
      if (isTrailed)
        throw damaged('bytes were added after its signature, and signing would lose them');
      return { ...signable, signature: undefined, surplus: undefined };
    },
    async signedWith(signature) {
      const padding = paddingTo8(signature.length);
      const [entry, header] = [Buffer.alloc(8), Buffer.alloc(8)];
      entry.writeUInt32LE(entryAt + 8 + rest.size);
      entry.writeUInt32LE(8 + signature.length + padding.length, 4);
      entry.copy(header, 0, 4);
      header.writeUInt32LE(CERTIFICATE_KIND, 4);
      const whole = (checksum: Buffer) =>
        FileSource.joined([head, checksum, middle, entry, rest, header, signature, padding]);
      return whole(await checksumOf(whole(Buffer.alloc(4))));
    },
  };
  return signable;
}
