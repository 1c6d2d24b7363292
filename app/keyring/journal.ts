// The sealed, numbered rows under the audit log, and its head. gate/audit.ts gives them their meaning.
import type { Place } from './sealing.ts';
import type { Vault } from './vault.ts';

const HEAD = 'audit-head';
const PAGE = 500;

/** `text` is undefined if the row does not open: it was edited, or moved from another position. */
export interface JournalRow {
  sequence: number;
  text: string | undefined;
}

export class Journal {
  readonly #vault: Vault;
  readonly #onChange: () => void;

  constructor(vault: Vault, onChange: () => void) {
    this.#vault = vault;
    this.#onChange = onChange;
  }

  /** Undefined if the head is missing or does not open. */
  head(): string | undefined {
    return this.#vault.read(() => {
      const sealed = this.#vault.file.state<Uint8Array>(HEAD);
      return sealed instanceof Uint8Array ? this.#vault.unsealText([HEAD], sealed) : undefined;
    });
  }

  setHead(head: string): void {
    this.#vault.write(() => this.#vault.file.setState(HEAD, this.#vault.sealText([HEAD], head)));
  }

  lastSequence(): number {
    return this.#vault.read(
      () =>
        this.#vault.file.get<{ last: number | null }>('SELECT max(sequence) AS last FROM audit')
          ?.last ?? 0,
    );
  }

  append(sequence: number, text: string): void {
    const vault = this.#vault;
    vault.write(() =>
      vault.file.run(
        'INSERT INTO audit (sequence, entry) VALUES (?, ?)',
        sequence,
        vault.sealText(['audit', sequence], text),
      ),
    );
    this.#onChange();
  }

  /** The rows after `after`, oldest first. */
  forward(after = 0): Generator<JournalRow> {
    return this.#pages('sequence > ? ORDER BY sequence', after);
  }

  /** The rows before `before`, newest first. */
  backward(before = Number.MAX_SAFE_INTEGER): Generator<JournalRow> {
    return this.#pages('sequence < ? ORDER BY sequence DESC', before);
  }

  resealAll(reseal: (place: Place, sealed: Uint8Array) => Uint8Array): void {
    const { file } = this.#vault;
    for (const { sequence, entry } of file.all<{ sequence: number; entry: Uint8Array }>(
      'SELECT sequence, entry FROM audit',
    )) {
      file.run(
        'UPDATE audit SET entry = ? WHERE sequence = ?',
        reseal(['audit', sequence], entry),
        sequence,
      );
    }
    const head = file.state<Uint8Array>(HEAD);
    if (head instanceof Uint8Array) file.setState(HEAD, reseal([HEAD], head));
  }

  *#pages(condition: string, start: number): Generator<JournalRow> {
    const vault = this.#vault;
    for (let position = start; ;) {
      const rows = vault.read(() =>
        vault.file.all<{ sequence: number; entry: Uint8Array }>(
          `SELECT sequence, entry FROM audit WHERE ${condition} LIMIT ${PAGE}`,
          position,
        ),
      );
      for (const { sequence, entry } of rows) {
        position = sequence;
        yield { sequence, text: vault.unsealText(['audit', sequence], entry) };
      }
      if (rows.length < PAGE) return;
    }
  }
}
