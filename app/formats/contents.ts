import { setImmediate } from 'node:timers/promises';
import { sha256Hex } from '../crypto/digest.ts';
import type { KeyPair } from '../crypto/private-keys.ts';
import { type CountersignError, Damaged, LimitExceeded, Unsupported } from '../errors.ts';
import type { ParsedDocument } from './documents.ts';

const MAX_KEYS = 1000;
export const MAX_ENTRIES = 20_000;

export interface FoundKey extends KeyPair {
  label?: string | undefined;
}

/** What a reader found in one file. A key or document that appears twice is kept once. */
export class FileContents {
  /** The name that `inspect` reports, such as `pkcs12`. */
  readonly format: string;
  /** A sentence for each thing in the file that is not among the keys and documents. */
  readonly skipped: string[] = [];
  /** Whether the file is also a signature on something else, which can be traced in the audit log. */
  hasSignature = false;
  #entries = 0;
  #keysRead = 0;
  readonly #keys = new Map<string, FoundKey>();
  readonly #documents = new Map<string, ParsedDocument>();

  constructor(format: string) {
    this.format = format;
  }

  get keys(): FoundKey[] {
    return [...this.#keys.values()];
  }

  get documents(): ParsedDocument[] {
    return [...this.#documents.values()];
  }

  addKey(key: KeyPair, label?: string): this {
    this.#keys.set(sha256Hex(key.spki), { ...key, label: label?.trim() || undefined });
    if (++this.#keysRead > MAX_KEYS)
      throw new LimitExceeded(`This file has more than ${MAX_KEYS} keys, which is the limit.`);
    return this;
  }

  addDocument(document: ParsedDocument): this {
    this.#documents.set(document.summary.sha256, document);
    return this;
  }

  hasDocument({ summary }: ParsedDocument): boolean {
    return this.#documents.has(summary.sha256);
  }

  /** Counts entries against the limit before they are read. */
  expectEntries(count: number): void {
    if ((this.#entries += count) > MAX_ENTRIES)
      throw new LimitExceeded(
        `This file has more than ${MAX_ENTRIES} entries, which is the limit.`,
      );
  }

  /**
   * Reads one entry of a file with several. An entry in an algorithm that we lack is reported and
   * passed over; a damaged one fails the whole file, since an import is all or nothing.
   */
  async entry(name: string, read: () => unknown): Promise<void> {
    this.expectEntries(1);
    // Thousands of certificates take seconds, and the window and running sessions must go on meanwhile.
    if (this.#entries % 50 === 0) await setImmediate();
    try {
      await read();
    } catch (error) {
      if (error instanceof Unsupported) this.skipped.push(`${name}: ${error.message}`);
      else if (error instanceof Damaged) throw new Damaged(`${name}: ${error.message}`);
      else throw error;
    }
  }

  /** The error to raise if nothing was found. */
  whyEmpty(): CountersignError | undefined {
    if (this.#keys.size + this.#documents.size > 0) return undefined;
    return new Unsupported(
      ['This file holds no key or certificate that Countersign can use.', ...this.skipped].join(
        ' ',
      ),
    );
  }
}
