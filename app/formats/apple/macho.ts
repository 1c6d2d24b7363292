// Finds the code signature in a Mach-O file, and in each slice of a universal one.
import { Damaged, LimitExceeded } from '../../errors.ts';
import type { FileSource } from '../file-source.ts';
import { signedFormatOf } from '../signed-files/kinds.ts';
import { type SignedFile, withSurplus } from '../signed-files/signature.ts';
import { readCodeSignature, unsignedCode } from './code-signature.ts';

const MAGIC_64 = 0xfeedfacf;
const UNIVERSAL_MAGIC_64 = 0xcafebabf;
const LC_CODE_SIGNATURE = 0x1d;
const LC_SEGMENTS = [0x1, 0x19];
/** Dylibs, plug-ins, stubs, debugging symbols and kernel extensions. */
const LIBRARY_TYPES = [6, 8, 9, 10, 11];
const PADDING_PIECE_BYTES = 2 ** 20;
const MAX_COMMAND_BYTES = 16 * 2 ** 20;

const ARCHITECTURES: Record<number, string> = {
  0x7: 'i386',
  0xc: 'arm',
  0x12: 'ppc',
  0x1000007: 'x86_64',
  0x100000c: 'arm64',
  0x1000012: 'ppc64',
  0x200000c: 'arm64_32',
};

const damaged = (how: string) => new Damaged(`The Mach-O file is damaged: ${how}.`);

export interface MachOHeader {
  architecture: string;
  subtype: number;
  /** False for the kinds of file that only ever become part of another process. */
  canRun: boolean;
}

export interface MachOLayout extends MachOHeader {
  signature?: Range;
  /** An Info.plist among the code, as a program with no bundle may have. */
  infoPlist?: Range;
}

export interface Range {
  start: number;
  size: number;
}

function wordsOf(header: Buffer) {
  return (bytes: Buffer, offset: number) => {
    if (offset + 4 > bytes.length) throw damaged('its load commands are cut short');
    return header[0] === 0xfe ? bytes.readUInt32BE(offset) : bytes.readUInt32LE(offset);
  };
}

export function readMachOHeader(header: Buffer): MachOHeader {
  if (signedFormatOf(header) !== 'mach-o') throw damaged('one of its slices is not a program');
  const word = wordsOf(header);
  return {
    architecture: ARCHITECTURES[word(header, 4)] ?? `Processor ${word(header, 4)}`,
    subtype: word(header, 8),
    canRun: !LIBRARY_TYPES.includes(word(header, 12)),
  };
}

function findInfoPlist(segment: Buffer, header: Buffer): Range | undefined {
  const word = wordsOf(header);
  const [first, each, sizeAt, startAt] =
    word(header, 0) === MAGIC_64 ? [72, 80, 40, 48] : [56, 68, 36, 40];
  for (let at = first; at + each <= segment.length; at += each) {
    if (/^__info_plist\0+__TEXT\0/.test(segment.toString('latin1', at, at + 32)))
      return { start: word(segment, at + startAt), size: word(segment, at + sizeAt) };
  }
  return undefined;
}

export async function readLayout(file: FileSource): Promise<MachOLayout> {
  const header = await file.read(0, 28);
  const layout: MachOLayout = readMachOHeader(header);
  const word = wordsOf(header);
  const [count, length] = [word(header, 16), word(header, 20)];
  if (length > MAX_COMMAND_BYTES) {
    throw new LimitExceeded(
      `The Mach-O file's load commands are over ${MAX_COMMAND_BYTES / 2 ** 20} MiB, the limit.`,
    );
  }

  const commands = await file.read(word(header, 0) === MAGIC_64 ? 32 : 28, length);
  for (let index = 0, offset = 0; index < count; index++) {
    if (word(commands, offset) === LC_CODE_SIGNATURE) {
      const [start, size] = [word(commands, offset + 8), word(commands, offset + 12)];
      return { ...layout, signature: { start, size } };
    }
    const end = offset + word(commands, offset + 4);
    if (end < offset + 8) throw damaged('a load command has no length');
    if (LC_SEGMENTS.includes(word(commands, offset)))
      layout.infoPlist ??= findInfoPlist(commands.subarray(offset, end), header);
    offset = end;
  }
  return layout;
}

export async function readMachO(file: FileSource): Promise<SignedFile> {
  const { architecture: name, signature } = await readLayout(file);
  if (!signature) return unsignedCode(name);
  const { start, size } = signature;
  return readCodeSignature({
    name,
    code: file.part(0, start),
    signature: file.part(start, size),
    surplus: file.size - start - size,
  });
}

async function isPadding(file: FileSource, start: number, end: number): Promise<boolean> {
  for (let at = start; at < end; at += PADDING_PIECE_BYTES) {
    const piece = await file.read(at, Math.min(PADDING_PIECE_BYTES, end - at));
    if (!piece.equals(Buffer.alloc(piece.length))) return false;
  }
  return true;
}

/** The slices of a universal binary in the order of its table, and where that table ends. */
export async function readSliceTable(file: FileSource): Promise<{ ranges: Range[]; end: number }> {
  const header = await file.read(0, 8);
  const isWide = header.readUInt32BE(0) === UNIVERSAL_MAGIC_64;
  const [count, entryBytes] = [header.readUInt32BE(4), isWide ? 32 : 20];
  if (count === 0) throw damaged('it has no slices');

  const ranges: Range[] = [];
  for (let index = 0; index < count; index++) {
    const entry = await file.read(8 + index * entryBytes, entryBytes);
    ranges.push(
      isWide
        ? { start: Number(entry.readBigUInt64BE(8)), size: Number(entry.readBigUInt64BE(16)) }
        : { start: entry.readUInt32BE(8), size: entry.readUInt32BE(12) },
    );
  }
  return { ranges, end: 8 + count * entryBytes };
}

export async function readUniversal(file: FileSource): Promise<SignedFile> {
  const table = await readSliceTable(file);
  const slices: SignedFile[] = [];
  let [end, isPadded] = [table.end, true];
  for (const { start, size } of table.ranges.sort((a, b) => a.start - b.start)) {
    if (start < end) throw damaged('its slices overlap');
    slices.push(await readMachO(file.part(start, size)));
    isPadded &&= await isPadding(file, end, start);
    end = start + size;
  }
  const found = {
    parts: slices.flatMap(({ parts }) => parts),
    unchecked: [...new Set(slices.flatMap(({ unchecked }) => unchecked))],
  };
  return isPadded && (await isPadding(file, end, file.size))
    ? found
    : withSurplus(found, 'The file holds bytes outside its slices, which no signature covers.');
}
