import { counted } from '../../../formats/display.ts';
import { changesRing, stepsIntoNewRing } from '../../../keyring/restore.ts';
import { FILE, operation, PASSPHRASE } from '../../../workspace/operation.ts';
import { privateKeysIn } from '../backup-writer.ts';
import { merger, openSource, report } from '../restore.ts';

const SOURCE = { file: FILE, passphrase: PASSPHRASE.optional() };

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
        gate.audit.done('restore', `Restore ${counted(changes.length, 'record')} from ${from}`, {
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
