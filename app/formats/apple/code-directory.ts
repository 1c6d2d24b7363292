// A CodeDirectory: the hashes of a program's pages and of what goes with it, such as its entitlements.
import { equalBytes } from '../../crypto/bytes.ts';
import { digest, type Hash } from '../../crypto/digest.ts';
import { Damaged, parsing, Unsupported } from '../../errors.ts';
import type { FileSource } from '../file-source.ts';

const MAGIC = 0xfade0c02;
const HAS_LONG_LIMIT = 0x20300;
const HASHES: Record<number, [hash: Hash, length: number]> = {
  1: ['sha1', 20],
  2: ['sha256', 32],
  3: ['sha256', 20],
  4: ['sha384', 48],
  5: ['sha512', 64],
};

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

  #hashAt(index: number): Uint8Array {
    const start = this.#origin + index * this.#hashLength;
    return this.#bytes.subarray(start, start + this.#hashLength);
  }

  #matches(index: number, found: Uint8Array): boolean {
    return equalBytes(this.#hashAt(index), found.subarray(0, this.#hashLength));
  }
}
