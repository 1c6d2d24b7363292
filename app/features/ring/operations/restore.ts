import { PassphraseNeeded } from '../../../errors.ts';
import { readAll } from '../../../files.ts';
import { counted } from '../../../formats/display.ts';
import { countBinExits, decisionsIn } from '../../../gate/key-history.ts';
import { type Backup, decodeBackup, MAX_BACKUP_BYTES } from '../../../keyring/backup-file.ts';
import {
  changesRing,
  restoreRecords,
  type RestoreStep,
  stepsIntoNewRing,
} from '../../../keyring/restore.ts';
import { isRingFile, SIGNATURE_BYTES } from '../files.ts';
import { privateKeysIn } from '../backup-writer.ts';
import { withKeys } from '../../../workspace/guarded-files.ts';
import { type Context, FILE, operation, PASSPHRASE } from '../../../workspace/operation.ts';
import type { Workspace } from '../../../workspace/workspace.ts';

const SOURCE = { file: FILE, passphrase: PASSPHRASE.optional() };

/** A ring file is merged as its backup would be, but is no backup of its keys. */
async function openSource(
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
  const { copyOfRingFile } = await import('../../../gate/copying.ts');
  return { backup: await copyOfRingFile(files.pathOf(file), passphrase, { isPreview }), isRing };
}

function report({ createdAt, doubts }: Backup, steps: RestoreStep[]) {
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
async function merger({ ring, gate }: Workspace, backup: Backup) {
  const { KNOWN_KINDS, replayLog } = await import('../../../workspace/record-kinds.ts');
  return () => {
    // The first release did not count them. Its entries are those with no note on the clock.
    countBinExits(
      ring,
      decisionsIn(gate.audit).filter(({ clock }) => !clock),
    );
    const auditEntries = gate.audit.adopt(backup.audit);
    const steps = restoreRecords(ring, backup, KNOWN_KINDS, () => replayLog(ring, gate.audit));
    return { ...report(backup, steps), auditEntries };
  };
}

/** What restoring would do. It works before there is a ring, too. */
export const previewRestore = operation(SOURCE, async (context, source) => {
  const { workspace } = context;
  const { backup } = await openSource(context, source, true);
  if (!workspace.isUnlocked) return report(backup, stepsIntoNewRing(backup));
  return workspace.ring.rehearse(await merger(workspace, backup));
});

/** A backup can bring rules and pairings, so restoring one takes the ring's passphrase, as changing them does. */
export const restoreBackup = operation(
  { ...SOURCE, ringPassphrase: PASSPHRASE },
  async (context, { ringPassphrase, ...source }) => {
    await context.workspace.ring.confirmPassphrase(ringPassphrase);
    const { backup, isRing } = await openSource(context, source, false);
    const merge = await merger(context.workspace, backup);
    const { ring, gate } = context.workspace;
    context.signal.throwIfAborted();
    return ring.transaction(() => {
      const result = merge();
      for (const fingerprint of isRing || backup.doubts ? [] : privateKeysIn(backup).keys()) {
        const key = ring.keys.get(fingerprint);
        if (key && !key.backedUpAt) ring.keys.update(key, { backedUpAt: backup.createdAt });
      }
      const changes = result.records.filter(changesRing);
      if (backup.doubts || changes.length + result.auditEntries > 0) {
        const from = isRing ? 'another key ring' : `the backup of ${backup.createdAt.slice(0, 10)}`;
        gate.audit.append({
          action: 'restore',
          decision: 'done',
          summary: `Restore ${counted(changes.length, 'record')} from ${from}`,
          facts: changes
            .filter(({ outcome }) => outcome !== 'added')
            .map(({ kind, label, outcome }) => ({ label: `${kind} ${outcome}`, value: label })),
          warnings: backup.doubts && result.warnings,
        });
      }
      return result;
    });
  },
);
