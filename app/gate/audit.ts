// The audit log: each entry holds the hash of the one before, and a sealed head holds the hash of the last.
import { randomUUID } from 'node:crypto';
import { counted } from '../formats/display.ts';
import type { JournalRow } from '../keyring/journal.ts';
import type { Ring } from '../keyring/ring.ts';
import { ChainCheck, type Head, hashOf, LOST_LINK, type Verification } from './audit-chain.ts';
import { type AuditEntry, type AuditEvent, readAdopted } from './audit-entry.ts';
import { type Follower, Pacer } from './pacing.ts';

export type { AuditEntry, AuditEvent, Head, Verification };

function toEntry({ sequence, text }: JournalRow): AuditEntry {
  if (text !== undefined) return JSON.parse(text);
  return {
    id: `damaged-${sequence}`,
    sequence,
    time: '',
    previous: '',
    action: 'damaged',
    decision: 'failed',
    summary: 'This entry was altered and cannot be read',
  };
}

export class AuditLog {
  readonly #ring: Ring;

  constructor(ring: Ring) {
    this.#ring = ring;
  }

  /** On disk when this returns, or with the transaction around it. */
  append(event: AuditEvent): AuditEntry {
    return this.#link({ id: randomUUID(), time: new Date().toISOString(), ...event });
  }

  /** Adds those entries of a backup's log that this log lacks. Returns how many there were. */
  adopt(texts: string[]): number {
    return this.#ring.transaction(() => {
      const known = new Set<string>();
      for (const { id } of this.oldestFirst()) known.add(id);
      const entries = texts.map(readAdopted);
      const missing = entries.flatMap((entry) => (entry && !known.has(entry.id) ? entry : []));
      for (const entry of missing) this.#link({ ...entry, restored: true });

      // Restored entries are linked afresh, which would otherwise hide a break in the log that they came from.
      const hashes = ['', ...texts.map(hashOf)];
      const broken = entries.findIndex((entry, index) => entry?.previous !== hashes[index]);
      if (broken !== -1 && missing.length > 0) {
        this.append({
          action: 'restore',
          decision: 'failed',
          summary: "Restore the whole of the backup's audit log",
          reason: `It was broken after ${counted(broken, 'sound entry', 'sound entries')}, so entries may be missing.`,
        });
      }
      return missing.length;
    });
  }

  /** Undefined if the head has been removed or altered. */
  head(): Head | undefined {
    const text = this.#ring.journal.head();
    return text === undefined ? undefined : JSON.parse(text);
  }

  /** The hash that the chain has at `sequence`, if that entry is there and opens. */
  hashAt(sequence: number): string | undefined {
    const [row] = this.#ring.journal.forward(sequence - 1);
    return row?.sequence === sequence && row.text !== undefined ? hashOf(row.text) : undefined;
  }

  *oldestFirst(after?: number): Generator<AuditEntry> {
    for (const row of this.#ring.journal.forward(after)) yield toEntry(row);
  }

  *newestFirst(before?: number): Generator<AuditEntry> {
    for (const row of this.#ring.journal.backward(before)) yield toEntry(row);
  }

  /** Finds edited, removed, reordered and cut-off entries. Only a checkpoint can reveal a rolled-back file. */
  verify(): Verification {
    return this.#ring.snapshot(() => {
      const check = this.#startCheck();
      for (const row of check.rows()) check.add(row.sequence, row.text, toEntry(row).previous);
      return check.finish();
    });
  }

  /** As `verify`, but other work goes on meanwhile. `visit` sees each entry, oldest first. */
  async verifyInSteps(
    follower: Follower,
    visit?: (entry: AuditEntry) => void,
  ): Promise<Verification> {
    const check = this.#startCheck();
    const pacer = new Pacer(follower, 'Checking the log');
    for (const row of check.rows()) {
      const entry = toEntry(row);
      check.add(row.sequence, row.text, entry.previous);
      visit?.(entry);
      if (pacer.isDue) await pacer.pause(row.sequence / check.end);
    }
    return check.finish();
  }

  /** The number of the newest entry. */
  get end(): number {
    return this.#ring.journal.lastSequence();
  }

  #startCheck(): ChainCheck {
    return this.#ring.snapshot(() => new ChainCheck(this.#ring.journal, this.head()));
  }

  #link(entry: Omit<AuditEntry, 'sequence' | 'previous'>): AuditEntry {
    const { journal } = this.#ring;
    return this.#ring.transaction(() => {
      // After tampering the log goes on, but from a link that never verifies, so the break stays visible.
      const head = this.head();
      const last = journal.lastSequence();
      const previous = head && head.sequence >= last ? head.hash : LOST_LINK;
      const linked = { ...entry, sequence: Math.max(head?.sequence ?? 0, last) + 1, previous };
      const text = JSON.stringify(linked);
      const newHead: Head = { sequence: linked.sequence, hash: hashOf(text) };
      journal.append(linked.sequence, text, JSON.stringify(newHead));
      return linked;
    });
  }
}
