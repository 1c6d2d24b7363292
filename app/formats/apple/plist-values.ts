// What a property list holds, and the rules that its XML and binary forms share.
import { Damaged, LimitExceeded } from '../../errors.ts';

/** An integer is a `bigint` only if a `number` cannot hold it. */
export type PlistValue =
  string | number | bigint | boolean | Date | Uint8Array | PlistValue[] | PlistDictionary;

/** It has no prototype, so every key is one that the file holds. */
export interface PlistDictionary {
  [key: string]: PlistValue | undefined;
}

export const MAX_PLIST_BYTES = 64 * 2 ** 20;
const MAX_DEPTH = 64;
const MAX_VALUES = 2_000_000;
/** A binary list can name one value many times, so what it may unfold to is in proportion to its length. */
const PER_BYTE = { values: 2, bytes: 64 };

export function isDictionary(value: PlistValue | undefined): value is PlistDictionary {
  return typeof value === 'object' && Object.getPrototypeOf(value) === null;
}

/** Builds the values of one list, within the limits. */
export class PlistBuilder {
  readonly #what: string;
  readonly #maxValues: number;
  readonly #maxBytes: number;
  #values = 0;
  #bytes = 0;

  constructor(what: string, length: number) {
    this.#what = what;
    this.#maxValues = Math.min(MAX_VALUES, PER_BYTE.values * length);
    this.#maxBytes = Math.min(MAX_PLIST_BYTES, PER_BYTE.bytes * length);
  }

  damaged(how: string): Damaged {
    return new Damaged(`The ${this.#what} is damaged: ${how}.`);
  }

  countValue(depth: number): void {
    if (depth > MAX_DEPTH) throw this.#exceeded(`${MAX_DEPTH} levels`);
    if (++this.#values > this.#maxValues) throw this.#exceeded(`${this.#maxValues} values`);
  }

  countBytes(length: number): void {
    this.#bytes += length;
    if (this.#bytes > this.#maxBytes) throw this.#exceeded(`${this.#maxBytes} bytes of values`);
  }

  dictionary(): PlistDictionary {
    return Object.create(null) as PlistDictionary;
  }

  /** Of two equal keys, some readers keep the first and some the last. */
  add(dictionary: PlistDictionary, key: string, value: PlistValue): void {
    if (key in dictionary) throw this.damaged('it has a key twice');
    dictionary[key] = value;
  }

  /** A reader that is written in C stops at a zero. */
  text(text: string): string {
    if (/[\0\p{Surrogate}]/u.test(text)) throw this.damaged('it holds something that is not text');
    return text;
  }

  integer(value: bigint): number | bigint {
    if (value < -(2n ** 63n) || value >= 2n ** 64n) throw this.damaged('a number is too large');
    return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  }

  real(value: number): number {
    if (!Number.isFinite(value)) throw this.damaged('a number is not finite');
    return value;
  }

  #exceeded(limit: string): LimitExceeded {
    return new LimitExceeded(`The ${this.#what} has more than ${limit}, which is the limit.`);
  }
}
