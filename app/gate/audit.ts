// The audit log: each entry holds the hash of the one before, and a sealed head holds the hash of the last.
import { randomUUID } from 'node:crypto';
import { utf8 } from '../crypto/bytes.ts';
import { sha256Hex } from '../crypto/digest.ts';
import type { Fact } from '../formats/display.ts';
import type { JournalRow } from '../keyring/journal.ts';
import type { Ring } from '../keyring/ring.ts';
import type { Requester } from './request.ts';

export interface AuditEvent {
  /** `sign`, `decrypt`, `agree` or `export` for a use of a key; otherwise what happened, such as `session` or `import`. */
  action: string;
  /** `done` is for events that were not the gate's to decide. */
  decision: 'allowed' | 'denied' | 'failed' | 'done';
  summary: string;
  /** The person, approval or rule that decided. */
  decidedBy?: string | undefined;
  /** Why it was denied or failed. */
  reason?: string | undefined;
  requester?: Requester | undefined;
  key?: { label: string; spkiSha256: string } | undefined;
  use?: string | undefined;
  /** The kind of content, and how well it was understood. */
  kind?: string | undefined;
  assurance?: string | undefined;
  session?: string | undefined;
  algorithm?: string | undefined;
  /** The SHA-256 of the bytes that were signed. Only an allowed signature has it. */
  messageSha256?: string | undefined;
  /** The SHA-256 of the input of any other request. */
  requestSha256?: string | undefined;
  facts?: Fact[] | undefined;
  /** What the policy was told. */
  attributes?: Record<string, string> | undefined;
}

export interface AuditEntry extends AuditEvent {
  /** Stays the same when the entry is restored into another ring. */
  id: string;
  sequence: number;
  time: string;
  /** The hash of the entry before. */
  previous: string;
  /** True if it came from a backup, in which case its time is older than its place in the log. */
  restored?: boolean | undefined;
}

export interface Head {
  sequence: number;
  hash: string;
}

export interface Verification {
  intact: boolean;
  entries: number;
  problems: string[];
}

const MAX_PROBLEMS = 20;
const hashOf = (text: string) => sha256Hex(utf8(text));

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
      const missing = texts
        .map((text): AuditEntry => JSON.parse(text))
        .filter(({ id }) => !known.has(id));
      for (const entry of missing) this.#link({ ...entry, restored: true });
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
      const problems: string[] = [];
      let entries = 0;
      let last: { sequence: number; hash: string | undefined } = { sequence: 0, hash: '' };

      for (const { sequence, text } of this.#ring.journal.forward(Number.MIN_SAFE_INTEGER)) {
        entries++;
        if (sequence > last.sequence + 1) problems.push(missing(last.sequence + 1, sequence - 1));
        if (text === undefined) {
          problems.push(`Entry ${sequence} was edited or moved.`);
        } else if (
          sequence === last.sequence + 1 &&
          last.hash !== undefined &&
          toEntry({ sequence, text }).previous !== last.hash
        ) {
          problems.push(
            `Entry ${sequence} does not follow from the one before it: the log was cut or rewritten there.`,
          );
        }
        last = { sequence, hash: text === undefined ? undefined : hashOf(text) };
      }

      const head = this.head();
      if (!head) problems.push("The record of the log's end was removed or edited.");
      else if (head.sequence > last.sequence)
        problems.push(`The log was cut off. ${missing(last.sequence + 1, head.sequence)}`);
      else if (head.hash !== last.hash)
        problems.push('The last entry is not the one that was written last.');
      return { intact: problems.length === 0, entries, problems: problems.slice(0, MAX_PROBLEMS) };
    });
  }

  #link(entry: Omit<AuditEntry, 'sequence' | 'previous'>): AuditEntry {
    const { journal } = this.#ring;
    return this.#ring.transaction(() => {
      // After tampering the log goes on, but from a link that never verifies, so the break stays visible.
      const head = this.head();
      const last = journal.lastSequence();
      const previous = head && head.sequence >= last ? head.hash : 'broken';
      const linked = { ...entry, sequence: Math.max(head?.sequence ?? 0, last) + 1, previous };
      const text = JSON.stringify(linked);
      journal.append(linked.sequence, text);
      journal.setHead(
        JSON.stringify({ sequence: linked.sequence, hash: hashOf(text) } satisfies Head),
      );
      return linked;
    });
  }
}

function missing(first: number, last: number): string {
  return first === last ? `Entry ${first} is missing.` : `Entries ${first} to ${last} are missing.`;
}
