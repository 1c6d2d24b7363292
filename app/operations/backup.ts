import { counted } from '../formats/display.ts';
import {
  type Backup,
  decodeBackup,
  encodeBackup,
  MAX_BACKUP_BYTES,
} from '../keyring/backup-file.ts';
import { KEYS } from '../keyring/keys.ts';
import { planRestore, restoreRecords, type RestoreStep } from '../keyring/restore.ts';
import { type Context, FILE, operation, PASSPHRASE } from './operation.ts';

/** The keys that no backup holds. */
export const backupStatus = operation({}, ({ workspace: { ring } }) => {
  const keys = ring.keys.list().filter(({ token, binnedAt }) => !token && !binnedAt);
  return {
    unsavedKeys: keys.filter(({ backedUpAt }) => !backedUpAt).length,
    lastBackupAt: keys
      .flatMap(({ backedUpAt }) => backedUpAt ?? [])
      .sort()
      .at(-1),
  };
});

export const backUpRing = operation(
  {
    out: FILE,
    ringPassphrase: PASSPHRASE,
    passphrase: PASSPHRASE.min(
      1,
      'A backup holds every private key, so its passphrase cannot be empty.',
    ),
  },
  async (
    { workspace: { ring, gate }, files, progress, signal },
    { out, ringPassphrase, passphrase },
  ) => {
    files.checkWritable(out);
    const { backup, leftOut } = gate.copyRing(await ring.confirmPassphrase(ringPassphrase));
    progress('Encrypting the backup…');
    const bytes = await encodeBackup(backup, passphrase);
    signal.throwIfAborted();
    await files.write(out, bytes, { secret: true });

    // Only now is it true, and only of the keys that were in the copy.
    const saved = backup.records.filter(({ kind, body }) => kind === KEYS.kind && body !== '');
    ring.transaction(() => {
      for (const key of saved.flatMap(({ name }) => ring.keys.get(name) ?? []))
        ring.keys.update(key, { backedUpAt: backup.createdAt });
    });
    return {
      file: files.nameOf(out),
      keys: saved.length,
      records: backup.records.length,
      auditEntries: backup.audit.length,
      leftOut,
    };
  },
);

const SOURCE = { file: FILE, passphrase: PASSPHRASE.optional() };

async function openBackup(
  { files, progress }: Context,
  file: string,
  passphrase: string | undefined,
): Promise<Backup> {
  const bytes = await files.read(file, MAX_BACKUP_BYTES);
  progress('Opening the backup…');
  return decodeBackup(bytes, passphrase);
}

function report(backup: Backup, steps: RestoreStep[]) {
  const count = (outcome: RestoreStep['outcome']) =>
    steps.filter((step) => step.outcome === outcome).length;
  return {
    createdAt: backup.createdAt,
    added: count('added'),
    mended: count('mended'),
    present: count('present'),
    records: steps,
  };
}

/** What restoring would do. It works before there is a ring, too. */
export const previewRestore = operation(SOURCE, async (context, { file, passphrase }) => {
  const backup = await openBackup(context, file, passphrase);
  const { workspace } = context;
  return report(backup, planRestore(workspace.isUnlocked ? workspace.ring : undefined, backup));
});

/** A backup can bring rules and pairings, so restoring one takes the ring's passphrase, as changing them does. */
export const restoreBackup = operation(
  { ...SOURCE, ringPassphrase: PASSPHRASE },
  async (context, { file, passphrase, ringPassphrase }) => {
    await context.workspace.ring.confirmPassphrase(ringPassphrase);
    const backup = await openBackup(context, file, passphrase);
    const { ring, gate } = context.workspace;
    context.signal.throwIfAborted();
    return ring.transaction(() => {
      const result = report(backup, restoreRecords(ring, backup));
      const auditEntries = gate.audit.adopt(backup.audit);
      if (result.added + result.mended + auditEntries > 0) {
        const summary = `Restore ${counted(result.added + result.mended, 'record')} from the backup of ${backup.createdAt.slice(0, 10)}`;
        gate.audit.append({ action: 'restore', decision: 'done', summary });
      }
      return { ...result, auditEntries };
    });
  },
);
