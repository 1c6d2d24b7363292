// What the audit log records of each event.
import * as z from 'zod';
import { attempt } from '../errors.ts';
import type { Fact } from '../formats/display.ts';
import { parseJson } from '../formats/json.ts';
import type { Requester } from './request.ts';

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
  /** The `id` of the entry with the one decision that covers this and others. */
  partOf?: string | undefined;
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
  /** Absent from the entries of the first release. */
  clock?: ClockNote | undefined;
}

const OPTIONAL = z.string().optional();

/** The fields that searches and views rely on. An entry can never be taken out again, so one from a backup must fit. */
const ADOPTABLE = z.object({
  id: z.string(),
  sequence: z.int(),
  previous: z.string(),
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
  partOf: OPTIONAL,
  algorithm: OPTIONAL,
  messageSha256: OPTIONAL,
  requestSha256: OPTIONAL,
  requester: z.object({ kind: z.string(), name: z.string(), via: OPTIONAL }).optional(),
  key: z.object({ label: z.string(), spkiSha256: z.string() }).optional(),
  facts: z.array(z.object({ label: z.string(), value: z.string(), note: OPTIONAL })).optional(),
  warnings: z.array(z.string()).optional(),
  attributes: z.record(z.string(), z.string()).optional(),
});

/** Undefined if it does not fit. That must not stop a restore, which brings keys too. */
export function readAdopted(json: string): AuditEntry | undefined {
  // The schema would drop the fields that it does not name.
  return attempt(() => parseJson(json, ADOPTABLE, 'audit entry')) && JSON.parse(json);
}

export function factOf({ facts }: AuditEvent, label: string): string | undefined {
  return facts?.find((fact) => fact.label === label)?.value;
}

export interface ClockNote {
  /** The first entry of this one's run. */
  run: number;
  /** The time at which the run before ended. */
  setBackFrom?: string | undefined;
  /** When a restored entry was added, unless its own time is later. */
  restoredAt?: string | undefined;
  /** A restored signature that counted for the day of the restore, whatever its own time says. */
  carried?: boolean | undefined;
}
