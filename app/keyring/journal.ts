// The sealed, numbered rows under the audit log, and its head. gate/audit.ts gives them their meaning.
import { equalBytes } from '../crypto/bytes.ts';
import { Damaged } from '../errors.ts';
import type { Place } from './sealing.ts';
import type { Vault } from './vault.ts';

const HEAD = 'audit-head';
/** Many readers want only the first few rows, so pages start small and grow. */
const FIRST_PAGE = 8;
const LARGEST_PAGE = 256;
const FORWARD = 'sequence > ? ORDER BY sequence';
const BACKWARD = 'sequence < ? ORDER BY sequence DESC';

/** `text` is undefined if the row does not open: it was edited, or moved from another position. */
export interface JournalRow {
  sequence: number;
  text: string | undefined;
}

interface SealedRow {
  sequence: number;
  entry: Uint8Array;
}

export class Journal {
  readonly #vault: Vault;
  readonly #onChange: () => void;
  /** The head is nearly always the one last written here, which need not be opened again. */
  #writtenHead: { sealed: Uint8Array; text: string } | undefined;

  constructor(vault: Vault, onChange: () => void) {
    this.#vault = vault;
    this.#onChange = onChange;
  }

  /** Undefined if the head is missing or does not open. */
  head(): string | undefined {
    return this.#vault.read(() => {
      const sealed = this.#vault.file.state<Uint8Array>(HEAD);
      if (!(sealed instanceof Uint8Array)) return undefined;
      const written = this.#writtenHead;
      if (written && equalBytes(written.sealed, sealed)) return written.text;
      return this.#vault.unsealText([HEAD], sealed);
    });
  }

  /** Call it in a transaction. */
  setHead(text: string): void {
    const sealed = this.#vault.sealText([HEAD], text);
    const { file } = this.#vault;
    file.logging(() => file.setState(HEAD, sealed));
    this.#writtenHead = { sealed, text };
  }

  sealHead(text: string): Uint8Array {
    return this.#vault.read(() => this.#vault.sealText([HEAD], text));
  }

  lastSequence(): number {
    return this.#vault.read(
      () =>
        this.#vault.file.get<{ last: number | null }>('SELECT max(sequence) AS last FROM audit')
          ?.last ?? 0,
    );
  }

  /** Adds a row, and the head that goes with it. Call it in a transaction. */
  append(sequence: number, text: string, head: string): void {
    const sealed = this.#vault.sealText(['audit', sequence], text);
    const { file } = this.#vault;
    file.logging(() =>
      file.run('INSERT INTO audit (sequence, entry) VALUES (?, ?)', sequence, sealed),
    );
    // A trigger planted in the file can make SQLite drop a row without a word.
    if (!equalBytes(this.#sealedAt(sequence) ?? new Uint8Array(), sealed)) {
      throw new Damaged(
        'The key ring file was altered so that it does not keep audit entries. Restore a backup into a new key ring.',
      );
    }
    this.setHead(head);
    this.#onChange();
  }

  /** The rows after `after`, oldest first. */
  forward(after = 0): Generator<JournalRow> {
    return this.#rows(FORWARD, after);
  }

  /** The rows before `before`, newest first. */
  backward(before = Number.MAX_SAFE_INTEGER): Generator<JournalRow> {
    return this.#rows(BACKWARD, before);
  }

  /** Whether the row at `sequence` was sealed for the position `origin`. */
  cameFrom(sequence: number, origin: number): boolean {
    const sealed = this.#vault.read(() => this.#sealedAt(sequence));
    return sealed !== undefined && this.#vault.unseal(['audit', origin], sealed) !== undefined;
  }

  resealAll(reseal: (place: Place, sealed: Uint8Array) => Uint8Array): void {
    const { file } = this.#vault;
    for (const page of this.#sealedPages(FORWARD, -Infinity)) {
      for (const { sequence, entry } of page) {
        file.run(
          'UPDATE audit SET entry = ? WHERE sequence = ?',
          reseal(['audit', sequence], entry),
          sequence,
        );
      }
    }
    const head = file.state<Uint8Array>(HEAD);
    if (head instanceof Uint8Array) file.setState(HEAD, reseal([HEAD], head));
  }

  #sealedAt(sequence: number): Uint8Array | undefined {
    return this.#vault.file.get<SealedRow>('SELECT entry FROM audit WHERE sequence = ?', sequence)
      ?.entry;
  }

  *#rows(condition: string, start: number): Generator<JournalRow> {
    // A whole page is opened at once, because the ring key may change while a slow reader pauses.
    for (const page of this.#sealedPages(condition, start)) {
      yield* page.map(({ sequence, entry }) => ({
        sequence,
        text: this.#vault.unsealText(['audit', sequence], entry),
      }));
    }
  }

  *#sealedPages(condition: string, start: number): Generator<SealedRow[]> {
    const vault = this.#vault;
    for (let position = start, size = FIRST_PAGE; ; size = Math.min(size * 2, LARGEST_PAGE)) {
      // SQLite compiles a statement again each time that its LIMIT is bound.
      const page = vault.read(() =>
        vault.file.all<SealedRow>(
          `SELECT sequence, entry FROM audit WHERE ${condition} LIMIT ${size}`,
          position,
        ),
      );
      yield page;
      const last = page[size - 1]?.sequence;
      // A forged row can have a number too large to tell from its neighbour's.
      if (last === undefined || last === position) return;
      position = last;
    }
  }
}
