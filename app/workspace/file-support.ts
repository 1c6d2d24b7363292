// How each feature's formats take part in opening, importing, describing and exporting.
import { NotFound } from '../errors.ts';
import type { FileContents } from '../formats/contents.ts';
import type { Fact } from '../formats/display.ts';
import type { DocumentFormat } from '../formats/documents.ts';
import type { Opener } from '../formats/opener.ts';
import type { Key } from '../keyring/keys.ts';
import type { Ring } from '../keyring/ring.ts';
import type { Item } from './lookup.ts';

/** A file that is acted on and not imported, such as a join string. */
export interface Recognised {
  format: string;
  facts: Fact[];
  /** What to do with it in place of importing it, as a sentence for the CLI. */
  advice: string;
}

export interface FileSupport {
  /** Undefined if the bytes are in none of this feature's formats. */
  read?: (bytes: Uint8Array, opener: Opener) => Promise<FileContents | undefined>;
  /** Sees only the first mebibyte and the last 512 bytes, so it also works for files too large to import. */
  recognise?(head: Uint8Array, tail: Uint8Array): Recognised | undefined;
  recogniseFolder?(path: string): Promise<Recognised | undefined>;
  describe?: Partial<Record<DocumentFormat, (bytes: Uint8Array) => Fact[] | Promise<Fact[]>>>;
  exporters?: Exporter[];
}

export interface ExportJob {
  ring: Ring;
  item: Item;
  opener: Opener;
  /** What to protect the file with. Empty only if the owner asked for no protection. */
  passphrase: string;
  /** Settings of the format's own, such as its cipher. */
  options: Record<string, string>;
  /** The key as PKCS#8, through the gate. Only a `secret` exporter may call it. */
  openKey(key: Key): Promise<Uint8Array>;
}

export interface Exporter {
  /** The value of `--format`. */
  format: string;
  name: string;
  extension: string;
  /** Whether the file holds a private key. */
  secret: boolean;
  /** What to know before protecting the file with this passphrase. */
  warning?(passphrase: string): string | undefined;
  fits(ring: Ring, item: Item): boolean;
  write(job: ExportJob): Promise<Uint8Array | string> | Uint8Array | string;
}

/** An exporter of the one thing that `find` gives for an item. */
export function exporterOf<Found>(
  find: (ring: Ring, item: Item) => Found | undefined,
  description: Omit<Exporter, 'fits' | 'write'>,
  write: (found: Found, job: ExportJob) => ReturnType<Exporter['write']>,
): Exporter {
  return {
    ...description,
    fits: (ring, item) => find(ring, item) !== undefined,
    write(job) {
      const found = find(job.ring, job.item);
      if (found === undefined)
        throw new NotFound(
          `"${job.item.label}" has changed, and can no longer be exported as ${description.format}.`,
        );
      return write(found, job);
    },
  };
}
