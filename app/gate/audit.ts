// The audit log: each entry holds the hash of the one before, and a sealed head holds the hash of the last.
import { randomUUID } from 'node:crypto';
import * as z from 'zod';
import { parsing } from '../errors.ts';
import type { Fact } from '../formats/display.ts';
import { parseValue } from '../formats/json.ts';
import type { JournalRow } from '../keyring/journal.ts';
import type { Ring } from '../keyring/ring.ts';
import { ChainCheck, type Head, hashOf, LOST_LINK, type Verification } from './audit-chain.ts';
import { type Follower, Pacer } from './pacing.ts';
import type { Requester } from './request.ts';

export type { Head, Verification };

export const DECISIONS = ['allowed', 'denied', 'failed', 'done'] as const;

export interface AuditEvent {
  /** `sign`, `decrypt`, `agree` or `export` for a use of a key; otherwise what happened, such as `session` or `import`. */
  action: string;
  /** `done` is for events that were not the gate's to decide. */
  decision: (typeof DECISIONS)[number];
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
  /** What the request was found to warrant a warning for. */
  warnings?: string[] | undefined;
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

const OPTIONAL = z.string().optional();

/** The fields that searches and views rely on. An entry can never be taken out again, so one from a backup must fit. */
const ADOPTABLE = z.object({
  id: z.string(),
  time: z.string(),
  action: z.string(),
  decision: z.enum(DECISIONS),
  summary: z.string(),
  decidedBy: OPTIONAL,
  reason: OPTIONAL,
  use: OPTIONAL,
  kind: OPTIONAL,
  assurance: OPTIONAL,
  session: OPTIONAL,
  algorithm: OPTIONAL,
  messageSha256: OPTIONAL,
  requestSha256: OPTIONAL,
  requester: z.object({ kind: z.string(), name: z.string(), via: OPTIONAL }).optional(),
  key: z.object({ label: z.string(), spkiSha256: z.string() }).optional(),
  facts: z.array(z.object({ label: z.string(), value: z.string(), note: OPTIONAL })).optional(),
  warnings: z.array(z.string()).optional(),
});

function readAdopted(json: string): AuditEntry {
  const what = "backup's audit log";
  const entry = parsing(what, () => JSON.parse(json));
  parseValue(entry, ADOPTABLE, what);
  return entry;
}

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
      const missing = texts.map(readAdopted).filter(({ id }) => !known.has(id));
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
      journal.append(linked.sequence, text);
      journal.setHead(
        JSON.stringify({ sequence: linked.sequence, hash: hashOf(text) } satisfies Head),
      );
      return linked;
    });
  }
}
