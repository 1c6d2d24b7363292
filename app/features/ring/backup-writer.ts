// A backup is whole, or it is a failure. It counts once it has been read back, and it takes the place
// of an older file only if nothing is lost by that.
import { statSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import {
  attempt,
  Conflict,
  CountersignError,
  Damaged,
  messageOf,
  StorageFailed,
} from '../../errors.ts';
import { readAll, readFile, streamFile } from '../../files.ts';
import { counted } from '../../formats/display.ts';
import type { AuditLog } from '../../gate/audit.ts';
import {
  type Backup,
  type BackupKey,
  decodeBackup,
  encodeBackup,
  MAX_BACKUP_BYTES,
  nameOfFile,
} from '../../keyring/backup-file.ts';
import type { RingCopy } from '../../keyring/backup.ts';
import { isBackupFile, isRingFile, SIGNATURE_BYTES } from '../../keyring/file-kinds.ts';
import { KEYS } from '../../keyring/keys.ts';
import type { Context, Files } from '../../workspace/operation.ts';

const NAMED_AT_MOST = 3;

export interface SavedBackup {
  file: string;
  keys: number;
  records: number;
  auditEntries: number;
  leftOut: string[];
  /** False for a pipe. Nothing shows what became of such a backup, so its keys do not count as backed up. */
  verified: boolean;
  /** Present if the ring is damaged or altered. The file has what could be saved, and this says why that is not enough. */
  failure?: string | undefined;
}

export type Saving = Pick<Context, 'workspace' | 'signal'> & {
  files: Pick<Files, 'nameOf' | 'write'>;
};

interface Order {
  out: string;
  key: BackupKey;
  /** For looking into the file that would be replaced. */
  passphrase?: string;
}

/** The labels of the private keys in a backup, by fingerprint. */
export function privateKeysIn({ records }: Backup): Map<string, string> {
  return new Map(
    records
      .filter(({ kind, body }) => kind === KEYS.kind && body !== '')
      .map(({ name, summary }) => [name, KEYS.schema.safeParse(summary).data?.label ?? name]),
  );
}

/** The keys that the owner deleted for good, and those of the backup at `path` if the log tells of making it. */
function keyHistory(audit: AuditLog, path: string, bytes: Uint8Array) {
  const [name, writtenAt] = [nameOfFile(bytes), statSync(path).mtimeMs];
  const deleted = new Set<string>();
  let held: Map<string, string> | undefined;
  for (const { action, decision, key, facts, requestSha256, time } of audit.oldestFirst()) {
    if (action === 'delete' && key) deleted.add(key.spkiSha256);
    if (action !== 'backup' || decision !== 'allowed') continue;
    // An entry of the first release names neither its file nor its keys, which leaves only its time.
    const isOfFile = facts
      ? requestSha256 === name
      : Math.abs(writtenAt - Date.parse(time)) < 60_000;
    if (isOfFile) held = new Map(facts?.map(({ label, value }) => [value, label]));
  }
  return { deleted, held };
}

const flawOf = ({ doubts = [] }: Backup) =>
  `the key ring has been damaged or altered (${doubts.join(', ')})`;

async function checkReplaceable(
  { workspace: { gate }, files }: Saving,
  { out, key, passphrase }: Order,
  backup: Backup,
  path: string,
): Promise<void> {
  const name = files.nameOf(out);
  if (backup.doubts) {
    throw new Damaged(
      `${name} was not replaced, because ${flawOf(backup)}. Keep that file, and run "countersign doctor". To save what is sound, back up to a new file.`,
    );
  }
  const head = await readAll(streamFile(path, name, { start: 0, length: SIGNATURE_BYTES }), name);
  if (isRingFile(head)) throw new Conflict(`${name} is a key ring. Choose another name.`);
  if (!isBackupFile(head)) return;

  const bytes = await readFile(path, name, MAX_BACKUP_BYTES);
  const older = await decodeBackup(bytes, passphrase ?? key).catch((error) => {
    if (!(error instanceof CountersignError)) throw error;
  });
  const [kept, { deleted, held }] = [privateKeysIn(backup), keyHistory(gate.audit, path, bytes)];
  const keys = older ? privateKeysIn(older) : held;
  if (!keys) {
    throw new Conflict(
      `${name} was not replaced, because it is a backup that this key ring did not make and this passphrase does not open. It may hold keys that you need. Delete it, or back up to a new file.`,
    );
  }
  const lost = [...keys]
    .filter(([fingerprint]) => !kept.has(fingerprint) && !deleted.has(fingerprint))
    .map(([, label]) => `"${label}"`);
  if (lost.length === 0) return;
  const labels = [...lost.slice(0, NAMED_AT_MOST), ...(lost.length > NAMED_AT_MOST ? ['…'] : [])];
  throw new Conflict(
    `${name} was not replaced, because it holds ${counted(lost.length, 'private key')} that this key ring lacks: ${labels.join(', ')}. Restore it first, or back up to a new file.`,
  );
}

async function readBack(path: string, name: string, backup: Backup, key: BackupKey): Promise<void> {
  const read = await readFile(path, name, MAX_BACKUP_BYTES)
    .then((bytes) => decodeBackup(bytes, key))
    .catch(() => undefined);
  if (!isDeepStrictEqual(read, backup))
    throw new StorageFailed(
      `${name} was not saved, because it did not read back as it was written. Try another disk.`,
    );
}

/** Writes a copy that the gate has just given out. */
export async function saveBackup(
  context: Saving,
  { backup, leftOut }: RingCopy,
  order: Order,
): Promise<SavedBackup> {
  const { workspace, files, signal } = context;
  const [{ ring, gate }, file] = [workspace, files.nameOf(order.out)];
  const recordFailure = (reason: string) =>
    attempt(() =>
      gate.audit.append({
        action: 'backup',
        decision: 'failed',
        summary: 'Back up the key ring',
        reason,
      }),
    );

  let verified = false;
  try {
    const bytes = await encodeBackup(backup, order.key);
    signal.throwIfAborted();
    await files.write(order.out, bytes, {
      secret: true,
      async verify({ written, replaced }) {
        await readBack(written, file, backup, order.key);
        if (replaced) await checkReplaceable(context, order, backup, replaced);
        verified = true;
      },
    });
  } catch (error) {
    recordFailure(messageOf(error));
    throw error;
  }

  const saved = [...privateKeysIn(backup).keys()];
  const failure =
    backup.doubts &&
    `The backup is not whole, because ${flawOf(backup)}. It holds what could be saved. Keep your older backups, and run "countersign doctor".`;
  if (failure) recordFailure(failure);
  else if (verified) {
    ring.transaction(() => {
      for (const key of saved.flatMap((fingerprint) => ring.keys.get(fingerprint) ?? []))
        ring.keys.update(key, { backedUpAt: backup.createdAt });
    });
  }
  return {
    file,
    keys: saved.length,
    records: backup.records.length,
    auditEntries: backup.audit.length,
    leftOut,
    verified,
    failure,
  };
}
