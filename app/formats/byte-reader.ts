import { asBuffer } from '../crypto/bytes.ts';
import { Damaged } from '../errors.ts';

/** Reads the big-endian, length-prefixed fields of a binary format, never past its end. */
export class ByteReader {
  readonly #bytes: Buffer;
  readonly #what: string;
  #offset = 0;

  constructor(bytes: Uint8Array, what: string) {
    this.#bytes = asBuffer(bytes);
    this.#what = what;
  }

  get remaining(): number {
    return this.#bytes.length - this.#offset;
  }

  take(length: number): Buffer {
    if (length > this.remaining) throw new Damaged(`The ${this.#what} is damaged or cut short.`);
    this.#offset += length;
    return this.#bytes.subarray(this.#offset - length, this.#offset);
  }

  uint16(): number {
    return this.take(2).readUInt16BE();
  }

  uint32(): number {
    return this.take(4).readUInt32BE();
  }

  /** Bytes after a 32-bit length. */
  field(): Buffer {
    return this.take(this.uint32());
  }
}
