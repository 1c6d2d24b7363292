import { PassphraseNeeded } from '../../errors.ts';
import { readAll } from '../../files.ts';
import { countBinExits, decisionsIn } from '../../gate/key-history.ts';
import { type Backup, decodeBackup, MAX_BACKUP_BYTES } from '../../keyring/backup-file.ts';
import { isRingFile, SIGNATURE_BYTES } from '../../keyring/file-kinds.ts';
import { restoreRecords, type RestoreStep } from '../../keyring/restore.ts';
import { withKeys } from '../../workspace/guarded-files.ts';
import type { Context } from '../../workspace/operation.ts';
import type { Workspace } from '../../workspace/workspace.ts';

/** A ring file is merged as its backup would be, but is no backup of its keys. */
export async function openSource(
  { files, progress }: Context,
  { file, passphrase }: { file: string; passphrase?: string | undefined },
  isPreview: boolean,
): Promise<{ backup: Backup; isRing: boolean }> {
  const start = { start: 0, length: SIGNATURE_BYTES };
  const isRing =
    files.sizeOf(file) !== undefined &&
    isRingFile(await readAll(withKeys(files).stream(file, start), files.nameOf(file)));
  if (!isRing) {
    const bytes = await withKeys(files).read(file, MAX_BACKUP_BYTES);
    progress('Opening the backup…');
    return { backup: await decodeBackup(bytes, passphrase), isRing };
  }
  if (passphrase === undefined)
    throw new PassphraseNeeded('This is a key ring, and needs its own passphrase.');
  progress('Opening the key ring…');
  const { copyOfRingFile } = await import('../../gate/copying.ts');
  return { backup: await copyOfRingFile(files.pathOf(file), passphrase, { isPreview }), isRing };
}

export function report({ createdAt, doubts }: Backup, steps: RestoreStep[]) {
  const count = (outcome: RestoreStep['outcome']) =>
    steps.filter((step) => step.outcome === outcome).length;
  return {
    createdAt,
    added: count('added'),
    mended: count('mended'),
    updated: count('updated'),
    removed: count('removed'),
    present: count('present'),
    records: steps,
    warnings: doubts
      ? [
          `This comes from a key ring that was damaged or altered (${doubts.join(', ')}), so something may be missing. Once it is restored, no rule signs without asking until you have checked your keys and rules and run "countersign doctor --repair".`,
        ]
      : [],
  };
}

/** Call what this returns in a transaction. */
export async function merger({ ring, gate }: Workspace, backup: Backup) {
  const { kinds, beforeRestore, replayLog } = await (
    await import('../../workspace/record-kinds.ts')
  ).loadRecordKinds();
  return () => {
    const entries = decisionsIn(gate.audit);
    // The first release did not count them. Its entries are those with no note on the clock.
    countBinExits(
      ring,
      entries.filter(({ clock }) => !clock),
    );
    const checks = beforeRestore(ring, entries);
    const auditEntries = gate.audit.adopt(backup.audit);
    const steps = restoreRecords(ring, backup, kinds, () => {
      for (const check of checks) check();
      replayLog(ring, gate.audit);
    });
    return { ...report(backup, steps), auditEntries };
  };
}
