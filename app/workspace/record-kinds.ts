// Every kind of record, for what works on a whole ring: restoring and repairing.
import type { AuditLog } from '../gate/audit.ts';
import { decisionsIn, replayKeyLimits } from '../gate/key-history.ts';
import { ANCHORS } from '../features/x509/anchors.ts';
import { PLANS } from '../keyring/backup-plan.ts';
import type { RecordKind } from '../keyring/collection.ts';
import { PARDONS } from '../keyring/compromise.ts';
import { DOCUMENTS } from '../keyring/documents.ts';
import { KEPT_LIMITS } from '../keyring/key-limits.ts';
import { KEYS } from '../keyring/keys.ts';
import { MADE_BACKUPS } from '../keyring/made-backups.ts';
import {
  NDN_ANCHORS,
  NDN_CAS,
  NDN_ENROLMENTS,
  NDN_ISSUED,
  NDN_REVOCATIONS,
} from '../features/ndn/records.ts';
import { NOISE_CHALLENGES } from '../features/noise/challenge-records.ts';
import { NOISE_TRUST } from '../features/noise/trust-records.ts';
import { PAIRINGS, RETIRED_PAIRINGS } from '../keyring/pairings.ts';
import { ACCEPTANCES } from '../keyring/policy.ts';
import { REMOVALS } from '../keyring/removals.ts';
import type { KnownKinds } from '../keyring/restore.ts';
import { REVOCATIONS } from '../keyring/revocations.ts';
import type { Ring } from '../keyring/ring.ts';
import { SETTINGS } from '../keyring/settings.ts';
import { replayNdnRevocations } from '../features/ndn/replay.ts';
import { replayRevocations } from '../features/x509/replay.ts';
import { MERGED_RULES } from '../features/policy/merge.ts';
import { replayPolicy } from '../features/policy/replay.ts';
import { AUTHORITIES } from '../features/relay/operations/network.ts';
import { replayPairingRemovals } from '../features/signing/replay.ts';
import { TRUSTED_RELAYS } from '../features/signing/operations/trusted-relays.ts';

const KINDS: RecordKind<object>[] = [
  ...[KEYS, KEPT_LIMITS, DOCUMENTS, SETTINGS, REMOVALS, REVOCATIONS, PARDONS, ANCHORS],
  ...[PAIRINGS, RETIRED_PAIRINGS, TRUSTED_RELAYS, AUTHORITIES, MERGED_RULES, ACCEPTANCES],
  ...[NOISE_TRUST, NOISE_CHALLENGES, PLANS, MADE_BACKUPS],
  ...[NDN_ANCHORS, NDN_CAS, NDN_ISSUED, NDN_REVOCATIONS, NDN_ENROLMENTS],
];

export const KNOWN_KINDS: KnownKinds = new Map(KINDS.map((kind) => [kind.kind, kind]));

/** The log is a second record of what the owner has marked, revoked and removed. This acts on any that the records lack. */
export function replayLog(ring: Ring, audit: AuditLog): void {
  const entries = decisionsIn(audit);
  for (const replay of [
    replayKeyLimits,
    replayPairingRemovals,
    replayRevocations,
    replayNdnRevocations,
    replayPolicy,
  ])
    replay(ring, entries);
}
