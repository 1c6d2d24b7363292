// A CodeDirectory: the hashes of a program's pages and of what goes with it, such as its entitlements.
import { isUtf8 } from 'node:buffer';
import { equalBytes } from '../../crypto/bytes.ts';
import { digest, type Hash } from '../../crypto/digest.ts';
import { Damaged, parsing, Unsupported } from '../../errors.ts';
import type { FileSource } from '../file-source.ts';

const MAGIC = 0xfade0c02;
const HAS_SCATTER = 0x20100;
const HAS_TEAM = 0x20200;
const HAS_LONG_LIMIT = 0x20300;
const HAS_SEGMENT = 0x20400;
const MAX_NAME_BYTES = 1000;
/** The length of the fixed fields, from each version on. */
const HEADER_BYTES = [
  [0x20600, 108],
  [0x20500, 96],
  [HAS_SEGMENT, 88],
  [HAS_LONG_LIMIT, 64],
  [HAS_TEAM, 52],
  [HAS_SCATTER, 48],
] as const;
const HASHES: Record<number, [hash: Hash, length: number]> = {
  1: ['sha1', 20],
  2: ['sha256', 32],
  3: ['sha256', 20],
  4: ['sha384', 48],
  5: ['sha512', 64],
};

export const CODE_FLAGS = {
  host: 0x1,
  adHoc: 0x2,
  hard: 0x100,
  kill: 0x200,
  expires: 0x400,
  library: 0x2000,
  runtime: 0x10000,
  linkerSigned: 0x20000,
};

/** What a directory says in its own fields, and not by a hash. */
export interface DirectoryFields {
  hash: Hash;
  identifier: string;
  team: string | undefined;
  flags: number;
  /** What the kernel lets a main executable do. */
  segmentFlags: number;
  /** Whether its pages are mapped to the file by a table, and not one after another. */
  isScattered: boolean;
  specialSlots: number;
  pages: number;
  pageSize: number;
  codeLength: number;
}

export class CodeDirectory {
  readonly #bytes: Buffer;
  readonly #hash: Hash;
  readonly #hashLength: number;
  /** Where the hash of the first page is. Those of the special slots run backwards from there. */
  readonly #origin: number;
  readonly #specialSlots: number;
  readonly #pages: number;
  readonly #pageSize: number;
  readonly #codeLength: number;

  private constructor(bytes: Buffer) {
    const known = HASHES[bytes.readUInt8(37)];
    if (!known) throw new Unsupported('The code directory uses a hash that is not known.');
    [this.#hash, this.#hashLength] = known;
    this.#bytes = bytes;
    this.#origin = bytes.readUInt32BE(16);
    this.#specialSlots = bytes.readUInt32BE(24);
    this.#pages = bytes.readUInt32BE(28);
    const longLimit = bytes.readUInt32BE(8) >= HAS_LONG_LIMIT ? bytes.readBigUInt64BE(56) : 0;
    this.#codeLength = Number(longLimit) || bytes.readUInt32BE(32);
    // A disk image is one page, however long.
    const exponent = bytes.readUInt8(39);
    this.#pageSize = exponent === 0 ? Infinity : 2 ** exponent;

    const isSound =
      bytes.readUInt32BE(0) === MAGIC &&
      bytes.readUInt8(36) === this.#hashLength &&
      this.#origin >= this.#specialSlots * this.#hashLength &&
      this.#origin + this.#pages * this.#hashLength <= bytes.length;
    if (!isSound) throw new Damaged('The code directory is damaged.');
  }

  static read(bytes: Buffer): CodeDirectory {
    return parsing('code directory', () => new CodeDirectory(bytes));
  }

  fields(): DirectoryFields {
    return parsing('code directory', () => {
      const bytes = this.#bytes;
      const since = (version: number, offset: number) =>
        bytes.readUInt32BE(8) >= version ? bytes.readUInt32BE(offset) : 0;
      if (bytes.readUInt32BE(4) !== bytes.length)
        throw new Damaged('The code directory is not the length that it says.');
      return {
        hash: this.#hash,
        identifier: this.#textAt(bytes.readUInt32BE(20)),
        team: since(HAS_TEAM, 48) ? this.#textAt(since(HAS_TEAM, 48)) : undefined,
        flags: bytes.readUInt32BE(12),
        segmentFlags: since(HAS_SEGMENT, 84),
        isScattered: since(HAS_SCATTER, 44) !== 0,
        specialSlots: this.#specialSlots,
        pages: this.#pages,
        pageSize: this.#pageSize,
        codeLength: this.#codeLength,
      };
    });
  }

  /** Whether `page` is the first page of the code. */
  beginsWith(page: Uint8Array): boolean {
    return this.#pages > 0 && this.#matches(0, digest(this.#hash, page));
  }

  /** This directory as it would be with other content in a special slot that it already seals. */
  resealed(slot: number, content: Uint8Array): Buffer {
    if (!this.seals(slot)) throw new Damaged(`The code directory has no slot ${slot}.`);
    const copy = Buffer.from(this.#bytes);
    const hash = digest(this.#hash, content).subarray(0, this.#hashLength);
    copy.set(hash, this.#origin - slot * this.#hashLength);
    return copy;
  }

  /** Whether it has a hash in the special slot `slot`. */
  seals(slot: number): boolean {
    return slot <= this.#specialSlots && this.#hashAt(-slot).some((byte) => byte !== 0);
  }

  /** Whether `content`, or its absence, is what the special slot `slot` stands for. */
  agreesOn(slot: number, content: Uint8Array | undefined): boolean {
    if (!this.seals(slot)) return content === undefined;
    return content !== undefined && this.#matches(-slot, digest(this.#hash, content));
  }

  /** Says how `code` differs from the code that this directory describes, if it does. */
  async findDifference(code: FileSource): Promise<string | undefined> {
    const pages = Math.max(1, Math.ceil(code.size / this.#pageSize));
    if (code.size !== this.#codeLength || pages !== this.#pages)
      return 'Its content is not the length of what was signed.';

    let page = 0;
    for await (const found of code.pageDigests(this.#hash, this.#pageSize)) {
      if (!this.#matches(page++, found))
        return `Its content differs from what was signed${pages > 1 ? `, first in page ${page} of ${pages}` : ''}.`;
    }
    return undefined;
  }

  /** Names lie between the fixed fields and the hashes. If those overlapped, `resealed` could change a field. */
  #textAt(offset: number): string {
    const version = this.#bytes.readUInt32BE(8);
    const start = HEADER_BYTES.find(([since]) => version >= since)?.[1] ?? 44;
    const end = this.#origin - this.#specialSlots * this.#hashLength;
    if (offset < start || offset >= end)
      throw new Damaged('The parts of the code directory overlap.');
    const rest = this.#bytes.subarray(offset, Math.min(end, offset + MAX_NAME_BYTES + 1));
    const text = rest.subarray(0, rest.indexOf(0));
    if (!rest.includes(0) || !isUtf8(text))
      throw new Damaged('A name in the code directory is damaged or too long.');
    return text.toString();
  }

  #hashAt(index: number): Uint8Array {
    const start = this.#origin + index * this.#hashLength;
    return this.#bytes.subarray(start, start + this.#hashLength);
  }

  #matches(index: number, found: Uint8Array): boolean {
    return equalBytes(this.#hashAt(index), found.subarray(0, this.#hashLength));
  }
}
