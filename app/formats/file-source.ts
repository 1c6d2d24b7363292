// Reads parts of a file that may be far too large to hold.
import { createHash } from 'node:crypto';
import type { Hash } from '../crypto/digest.ts';
import { Damaged } from '../errors.ts';

/** Gives `length` bytes from `start`, in pieces of any size. */
type ReadRange = (start: number, length: number) => AsyncIterable<Uint8Array> | Uint8Array[];

export class FileSource {
  readonly size: number;
  readonly #readRange: ReadRange;

  constructor(size: number, readRange: ReadRange) {
    this.size = size;
    this.#readRange = readRange;
  }

  static of(bytes: Uint8Array): FileSource {
    return new FileSource(bytes.length, (start, length) => [bytes.subarray(start, start + length)]);
  }

  /** Several files, one after another. */
  static joined(parts: (FileSource | Uint8Array)[]): FileSource {
    const sources = parts.map((part) => (part instanceof FileSource ? part : FileSource.of(part)));
    let size = 0;
    const starts = sources.map((source) => (size += source.size) - source.size);
    return new FileSource(size, async function* (start, length) {
      // A file may choose how many parts there are, and how often they are read.
      let index = 0;
      for (let step = 2 ** 30; step > 0; step >>= 1)
        if (index + step < starts.length && (starts[index + step] ?? 0) <= start) index += step;
      start -= starts[index] ?? 0;
      for (let source; (source = sources[index]); index++) {
        const count = Math.min(source.size - start, length);
        if (count > 0) yield* source.part(start, count).pieces();
        [start, length] = [Math.max(start - source.size, 0), length - Math.max(count, 0)];
        if (length === 0) return;
      }
    });
  }

  /** A part of this file, as a file of its own. */
  part(start: number, length: number): FileSource {
    if (!(start >= 0 && length >= 0 && start + length <= this.size)) throw cutShort();
    return new FileSource(length, (offset, count) => this.#readRange(start + offset, count));
  }

  /** The caller sets the limit on `length`. */
  async read(start: number, length: number): Promise<Buffer> {
    const pieces: Uint8Array[] = [];
    for await (const piece of this.part(start, length).pieces()) pieces.push(piece);
    return Buffer.concat(pieces);
  }

  async digest(hash: Hash): Promise<Uint8Array> {
    const state = createHash(hash);
    for await (const piece of this.pieces()) state.update(piece);
    return state.digest();
  }

  /** The digest of each run of `pageSize` bytes. The last run may be shorter. */
  async *pageDigests(hash: Hash, pageSize: number): AsyncGenerator<Uint8Array> {
    let [state, filled] = [createHash(hash), 0];
    for await (let piece of this.pieces()) {
      while (filled + piece.length >= pageSize) {
        yield state.update(piece.subarray(0, pageSize - filled)).digest();
        piece = piece.subarray(pageSize - filled);
        [state, filled] = [createHash(hash), 0];
      }
      state.update(piece);
      filled += piece.length;
    }
    if (filled > 0) yield state.digest();
  }

  async *pieces(): AsyncGenerator<Uint8Array> {
    if (this.size === 0) return;
    let count = 0;
    for await (const piece of this.#readRange(0, this.size)) {
      count += piece.length;
      yield piece;
    }
    if (count !== this.size) throw cutShort();
  }
}

function cutShort(): Damaged {
  return new Damaged('The file is damaged or cut short: it refers to bytes past its end.');
}
