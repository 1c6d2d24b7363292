import { sha256Hex } from '../crypto/digest.ts';
import type { KeyPair } from '../crypto/private-keys.ts';
import {
  type CountersignError,
  Damaged,
  LimitExceeded,
  Unsupported,
  WrongPassphrase,
} from '../errors.ts';
import type { ParsedDocument } from './documents.ts';
import type { Opener } from './opener.ts';

const MAX_KEYS = 1000;
const MAX_REASONS = 5;
export const MAX_ENTRIES = 20_000;

export interface FoundKey extends KeyPair {
  label?: string | undefined;
}

/** What was refused is a private key, or cannot be opened and may hold one. */
export class KeyNotRead extends Unsupported {}

/** What a reader found in one file. A key or document that appears twice is kept once. */
export class FileContents {
  /** The name that `inspect` reports, such as `pkcs12`. */
  readonly format: string;
  /** A sentence for each thing in the file that is not among the keys and documents. */
  readonly skipped: string[] = [];
  /** Those of `skipped` that are private keys, or may hold one. Whoever deletes the file loses them. */
  readonly skippedKeys: string[] = [];
  /** What to know of the things that were read. */
  readonly warnings: string[] = [];
  /** Whether the file is also a signature on something else, which can be traced in the audit log. */
  hasSignature = false;
  #entries = 0;
  #keysRead = 0;
  readonly #keys = new Map<string, FoundKey>();
  readonly #documents = new Map<string, ParsedDocument>();

  readonly #opener: Opener | undefined;

  /** With an `opener`, reading many entries shows progress and can be cancelled. */
  constructor(format: string, opener?: Opener) {
    this.#opener = opener;
    this.format = format;
  }

  get keys(): FoundKey[] {
    return [...this.#keys.values()];
  }

  get documents(): ParsedDocument[] {
    return [...this.#documents.values()];
  }

  get isEmpty(): boolean {
    return this.#keys.size + this.#documents.size === 0;
  }

  addKey(key: KeyPair, label?: string): this {
    const fingerprint = sha256Hex(key.spki);
    this.#keys.set(fingerprint, {
      ...key,
      label: label?.trim() || this.#keys.get(fingerprint)?.label,
    });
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

  skipKey(sentence: string): void {
    this.skipped.push(sentence);
    this.skippedKeys.push(sentence);
  }

  /** Takes in all that was found in the part of this file called `name`. */
  absorb(part: FileContents, name: string): void {
    // The part itself has been counted.
    this.expectEntries(Math.max(part.#entries - 1, 0));
    for (const key of part.keys) this.addKey(key, key.label);
    for (const document of part.documents) {
      // The same bytes can come with more known about them, as a certificate does with its private key.
      const links = {
        ...this.#documents.get(document.summary.sha256)?.summary.links,
        ...document.summary.links,
      };
      this.addDocument({ ...document, summary: { ...document.summary, links } });
    }
    const named = (sentence: string) => `${name}: ${sentence}`;
    this.skipped.push(...part.skipped.map(named));
    this.skippedKeys.push(...part.skippedKeys.map(named));
    this.warnings.push(...part.warnings.map(named));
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
  async entry(name: string, read: () => unknown, { isKey = false } = {}): Promise<void> {
    this.expectEntries(1);
    await this.#opener?.step();
    try {
      await read();
    } catch (error) {
      if (error instanceof KeyNotRead || (isKey && error instanceof Unsupported))
        this.skipKey(`${name}: ${error.message}`);
      else if (error instanceof Unsupported) this.skipped.push(`${name}: ${error.message}`);
      else if (error instanceof Damaged) throw new Damaged(`${name}: ${error.message}`);
      // The file's passphrase may have been right for the keys before this one.
      else if (error instanceof WrongPassphrase && this.#keys.size > 0)
        throw new WrongPassphrase(error.message, 'keyPassphrase');
      else throw error;
    }
  }

  /** The error to raise if nothing was found. */
  whyEmpty(): CountersignError | undefined {
    if (!this.isEmpty) return undefined;
    const reasons = [...new Set([...this.skippedKeys, ...this.skipped])];
    const more = reasons.length > MAX_REASONS ? [`And ${reasons.length - MAX_REASONS} more.`] : [];
    return new Unsupported(
      [
        'This file holds no key or certificate that Countersign can use.',
        ...reasons.slice(0, MAX_REASONS),
        ...more,
      ].join(' '),
    );
  }
}
