// The audit log: each entry holds the hash of the one before, and a sealed head holds the hash of the last.
import { randomUUID } from 'node:crypto';
import { counted } from '../formats/display.ts';
import type { JournalRow } from '../keyring/journal.ts';
import type { Ring } from '../keyring/ring.ts';
import { ChainCheck, hashOf, type Head, LOST_LINK, type Verification } from './audit-chain.ts';
import { clockAfter, firstClock, type LastClock } from './audit-clock.ts';
import { AuditDay, BROKEN_DAY } from './audit-day.ts';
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

type StoredHead = Head & { clock?: LastClock };

export class AuditLog {
  readonly #ring: Ring;

  constructor(ring: Ring) {
    this.#ring = ring;
  }

  /** On disk when this returns, or with the transaction around it. */
  append(event: AuditEvent): AuditEntry {
    return this.#link(event);
  }

  /** For something that has been done, and was not the gate's to decide. */
  done(action: string, summary: string, details?: Partial<AuditEvent>): void {
    this.append({ action, decision: 'done', summary, ...details });
  }

  /** Adds those entries of a backup's log that this log lacks. Returns how many there were. */
  adopt(texts: string[]): number {
    return this.#ring.transaction(() => {
      const known = new Set<string>();
      for (const { id } of this.oldestFirst()) known.add(id);
      const entries = texts.map(readAdopted);
      const missing = entries.flatMap((entry) => (entry && !known.has(entry.id) ? entry : []));

      // Only their order in the backup shows which misdated signatures may be today's.
      const day = new AuditDay(new Date()).fromStart();
      for (const [index, entry] of entries.entries()) if (entry) day.add(entry, texts[index]);
      const spent = new Set(day.signatures.map(({ id }) => id));
      for (const entry of missing) this.#link({ ...entry, restored: true }, spent.has(entry.id));

      // Restored entries are linked afresh, which would otherwise hide a break in the log that they came from.
      const hashes = ['', ...texts.map(hashOf)];
      const broken = entries.findIndex((entry, index) => entry?.previous !== hashes[index]);
      const isDayBroken = day.doubtWithin !== undefined;
      if ((broken !== -1 || isDayBroken) && missing.length > 0) {
        this.append({
          action: 'restore',
          decision: 'failed',
          summary: "Restore the whole of the backup's audit log",
          reason:
            broken === -1
              ? 'It took in a broken log today, so entries may be missing.'
              : `It was broken after ${counted(broken, 'sound entry', 'sound entries')}, so entries may be missing.`,
          kind: isDayBroken ? BROKEN_DAY : undefined,
        });
      }
      return missing.length;
    });
  }

  /** Undefined if the head has been removed or altered. */
  head(): Head | undefined {
    const head = this.#storedHead();
    return head && { sequence: head.sequence, hash: head.hash };
  }

  /** The hash that the chain has at `sequence`, if that entry is there and opens. */
  hashAt(sequence: number): string | undefined {
    const [row] = this.#ring.journal.forward(sequence - 1);
    return row?.sequence === sequence && row.text !== undefined ? hashOf(row.text) : undefined;
  }

  *oldestFirst(after?: number): Generator<AuditEntry> {
    for (const row of this.#ring.journal.forward(after)) yield toEntry(row);
  }

  /** As `oldestFirst`, each with the text that the next one's link is a hash of. */
  *withTexts(after?: number): Generator<{ entry: AuditEntry; text: string | undefined }> {
    for (const row of this.#ring.journal.forward(after))
      yield { entry: toEntry(row), text: row.text };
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

  #storedHead(): StoredHead | undefined {
    const text = this.#ring.journal.head();
    return text === undefined ? undefined : JSON.parse(text);
  }

  #link(event: AuditEvent & Partial<AuditEntry>, isCarried = false): AuditEntry {
    const { journal } = this.#ring;
    return this.#ring.transaction(() => {
      // After tampering the log goes on, but from a link that never verifies, so the break stays visible.
      const head = this.#storedHead();
      const last = journal.lastSequence();
      const previous = head && head.sequence >= last ? head.hash : LOST_LINK;
      const sequence = Math.max(head?.sequence ?? 0, last) + 1;

      // The time is read under the write lock, or a race between processes would look like a clock going back.
      const now = new Date();
      const entry = { id: randomUUID(), time: now.toISOString(), ...event };
      const isBelated = entry.restored && !(Date.parse(entry.time) > now.getTime());
      const restoredAt = isBelated ? now.toISOString() : undefined;
      const lastClock = previous === LOST_LINK ? undefined : head?.clock;
      const placed = restoredAt ?? entry.time;
      const clock = lastClock
        ? clockAfter(lastClock, sequence, placed)
        : firstClock(this, sequence, placed);
      const { run, setBackFrom } = clock;
      const note = { run, setBackFrom, restoredAt, carried: isCarried || undefined };

      const linked = { ...entry, sequence, previous, clock: note };
      const text = JSON.stringify(linked);
      const newHead: StoredHead = { sequence, hash: hashOf(text), clock };
      journal.append(sequence, text, JSON.stringify(newHead));
      return linked;
    });
  }
}
