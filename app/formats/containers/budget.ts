import { LimitExceeded } from '../../errors.ts';
import { MAX_ENTRIES } from '../contents.ts';

const MIB = 2 ** 20;
const MAX_BYTES = 32 * MIB;
const MAX_RATIO = 200;

/** How much may be decompressed from one file, at all its levels together. */
export class Budget {
  #left: number;
  #files = 0;

  constructor(fileBytes: number) {
    this.#left = Math.min(MAX_BYTES, MIB + MAX_RATIO * fileBytes);
  }

  get left(): number {
    return this.#left;
  }

  countFiles(count: number): void {
    if ((this.#files += count) > MAX_ENTRIES)
      throw new LimitExceeded(
        `This archive has more than ${MAX_ENTRIES} files, which is the limit.`,
      );
  }

  spend(bytes: number): void {
    if ((this.#left -= bytes) >= 0) return;
    throw new LimitExceeded(
      `This archive unpacks to too much; the limit is ${MAX_BYTES / MIB} MiB, or ${MAX_RATIO} times its own size. Unpack it, and import the files that you need.`,
    );
  }
}
