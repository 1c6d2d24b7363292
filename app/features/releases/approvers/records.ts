// The statements on which a release was signed, and what the log says of denials and of approvers who are gone.
import * as z from 'zod';
import { asBuffer, utf8 } from '../../../crypto/bytes.ts';
import { type AuditEntry, factOf } from '../../../gate/audit-entry.ts';
import type { AuditLog } from '../../../gate/audit.ts';
import type { Vote } from '../../../gate/ballot.ts';
import { APPROVERS, TEAMS } from '../../../keyring/approvers.ts';
import type { RecordKind } from '../../../keyring/record-kind.ts';
import type { Ring } from '../../../keyring/ring.ts';

/** A release waits for a day at most, and an approver's log grows slowly. */
const MAX_SCANNED = 5000;

const STATEMENTS = z.object({ release: z.string() });

/** The body is a list of `Statement`, as JSON. */
export const RELEASE_STATEMENTS: RecordKind<z.output<typeof STATEMENTS>> = {
  kind: 'release-statements',
  schema: STATEMENTS,
  nameOf: ({ release }) => release,
  hasBody: true,
};

/** It stands alone, since its approver may be removed. The key and the signature are in base64. */
export interface Statement {
  name: string;
  spki: string;
  statement: string;
  signature: string;
}

export function keepStatements(ring: Ring, release: string, votes: Vote[]): void {
  if (votes.length === 0) return;
  const statements = votes.map(({ approver: { name, spki }, statement, signature }): Statement => {
    return { name, spki, statement, signature: asBuffer(signature).toString('base64') };
  });
  ring.collection(RELEASE_STATEMENTS).put({ release }, utf8(JSON.stringify(statements)));
}

export function statementsOf(ring: Ring, release: string): Statement[] {
  const kept = ring.collection(RELEASE_STATEMENTS);
  const record = kept.get(release);
  return record ? JSON.parse(kept.text(record)) : [];
}

/** In an approver's ring: the entry with its denial of that team's release, if it has denied it. */
export function denialOf(audit: AuditLog, team: string, release: string): AuditEntry | undefined {
  let scanned = 0;
  for (const entry of audit.newestFirst()) {
    const { action, decision, session, requester } = entry;
    const isAbout = session === release && requester?.kind === 'team' && requester.name === team;
    if (isAbout && action === 'vote' && decision === 'denied') return entry;
    if (++scanned === MAX_SCANNED) break;
  }
  return undefined;
}

/** The fact by which an entry says which approver or team was removed. */
export const removalFact = (name: string, createdAt: string) => ({
  label: 'Removed',
  value: `${name}, added ${createdAt}`,
});

/** Removes again each approver and team whose removal the log tells of and the ring has lost. */
export function replay(ring: Ring, entries: AuditEntry[]): void {
  const removed = new Set(entries.map((it) => it.action === 'approver' && factOf(it, 'Removed')));
  const isRemoved = (name: string, createdAt: string) =>
    removed.has(removalFact(name, createdAt).value);
  const [approvers, teams] = [ring.collection(APPROVERS), ring.collection(TEAMS)];
  for (const it of approvers.list())
    if (isRemoved(it.spkiSha256, it.createdAt)) approvers.remove(it);
  for (const it of teams.list()) if (isRemoved(it.name, it.createdAt)) teams.remove(it);
}
