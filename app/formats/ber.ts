// Finds where each value in BER or DER begins and ends (X.690, section 8.1), and decodes none of them.
// asn1js decodes all that it meets, at a kilobyte a value, so a small hostile file could take gigabytes.
import { Damaged, LimitExceeded } from '../errors.ts';

const MAX_DEPTH = 32;
const MAX_VALUES = 500_000;
export const CONSTRUCTED = 0x20;
const INDEFINITE = 0x80;

/** Offsets into the input. */
export interface Frame {
  start: number;
  contentStart: number;
  end: number;
  isConstructed: boolean;
}

export class BerReader {
  readonly bytes: Uint8Array;
  /** Names the structure in errors. */
  readonly what: string;
  #offset = 0;
  #values = 0;

  constructor(bytes: Uint8Array, what: string) {
    this.bytes = bytes;
    this.what = what;
  }

  /** The first value. Everything within it is checked, and nothing of that is kept. */
  check(): Frame {
    return this.#read(0, this.bytes.length, 0, true);
  }

  /** The value at `start` within `parent`, which has been checked. Undefined after the last. */
  childAt(parent: Frame, start: number): Frame | undefined {
    if (!parent.isConstructed || start === parent.end || this.bytes[start] === 0) return undefined;
    return this.#read(start, parent.end, 0, false);
  }

  #read(start: number, limit: number, depth: number, isChecking: boolean): Frame {
    if (depth > MAX_DEPTH)
      throw new LimitExceeded(
        `The ${this.what} is nested too deeply; the limit is ${MAX_DEPTH} levels.`,
      );
    if (isChecking && ++this.#values > MAX_VALUES)
      throw new LimitExceeded(`The ${this.what} has too many parts; the limit is ${MAX_VALUES}.`);

    this.#offset = start;
    const identifier = this.#next(limit);
    if ((identifier & 0x1f) === 0x1f) while (this.#next(limit) & 0x80);
    const first = this.#next(limit);
    let length = first < INDEFINITE ? first : 0;
    for (let count = first - INDEFINITE; count > 0; count--)
      length = length * 256 + this.#next(limit);

    const contentStart = this.#offset;
    const end = contentStart + length;
    const isConstructed = (identifier & CONSTRUCTED) !== 0;
    if (identifier === 0 || end > limit) throw this.#damaged();

    if (first === INDEFINITE) {
      if (!isConstructed) throw this.#damaged();
      while (this.bytes[this.#offset] !== 0) this.#read(this.#offset, limit, depth + 1, isChecking);
      if (this.#next(limit) !== 0 || this.#next(limit) !== 0) throw this.#damaged();
    } else if (isConstructed && isChecking) {
      while (this.#offset < end) this.#read(this.#offset, end, depth + 1, isChecking);
    } else {
      this.#offset = end;
    }
    return { start, contentStart, end: this.#offset, isConstructed };
  }

  #next(limit: number): number {
    if (this.#offset >= limit) throw this.#damaged();
    return this.bytes[this.#offset++] ?? 0;
  }

  #damaged(): Damaged {
    return new Damaged(`The ${this.what} is damaged or cut short.`);
  }
}
