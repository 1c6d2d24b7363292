// Every kind of record, for what works on a whole ring: restoring and repairing.
import type { AuditEntry } from '../gate/audit-entry.ts';
import type { AuditLog } from '../gate/audit.ts';
import { decisionsIn, replayKeyLimits } from '../gate/key-history.ts';
import { APPROVERS, TEAMS } from '../keyring/approvers.ts';
import { PLANS } from '../keyring/backup-plan.ts';
import { PARDONS } from '../keyring/compromise.ts';
import { DOCUMENTS } from '../keyring/documents.ts';
import { KEPT_LIMITS } from '../keyring/key-limits.ts';
import { KEYS } from '../keyring/keys.ts';
import { MADE_BACKUPS } from '../keyring/made-backups.ts';
import { LISTENING, PAIRINGS, RETIRED_PAIRINGS } from '../keyring/pairings.ts';
import type { RecordKind } from '../keyring/record-kind.ts';
import { REMOVALS } from '../keyring/removals.ts';
import { REVOCATIONS } from '../keyring/revocations.ts';
import type { Ring } from '../keyring/ring.ts';
import { SETTINGS } from '../keyring/settings.ts';
import { SSH_KEYS } from '../keyring/ssh-keys.ts';
import { features } from './features.ts';

const CORE_KINDS: RecordKind<object>[] = [
  ...[KEYS, KEPT_LIMITS, DOCUMENTS, SETTINGS, REMOVALS, REVOCATIONS, PARDONS],
  ...[PAIRINGS, RETIRED_PAIRINGS, LISTENING, PLANS, MADE_BACKUPS, SSH_KEYS, APPROVERS, TEAMS],
];

export async function loadRecordKinds() {
  const declared = await Promise.all(features.flatMap(({ records }) => records?.() ?? []));
  const all = [...CORE_KINDS, ...declared.flatMap(({ KINDS }) => KINDS)];
  return {
    kinds: new Map(all.map((kind) => [kind.kind, kind])),
    beforeRestore: (ring: Ring, entries: AuditEntry[]) =>
      declared.flatMap(({ beforeRestore }) => beforeRestore?.(ring, entries) ?? []),
    /** The log is a second record of what the owner has forbidden. This acts on whatever the records lack. */
    replayLog(ring: Ring, audit: AuditLog, lostKinds: string[] = []): void {
      const entries = decisionsIn(audit);
      replayKeyLimits(ring, entries);
      for (const { replay } of declared) replay?.(ring, entries, lostKinds);
    },
  };
}
