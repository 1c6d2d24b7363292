import { backUpRing, restoreBackup } from '../../app/features/ring/operations/index.ts';
import { diskFiles } from '../../app/terminal/disk-files.ts';
import { unlockRing } from '../../app/workspace/unlocking.ts';
import { scratchFile } from './project.ts';
import { withSqlite } from './ring-file.ts';
import { newRing, PASSPHRASE } from './rings.ts';

/** Backs up as `--force` does. What it returns is both the result and the input of a restore. */
export async function backUp(context, file = scratchFile('backup'), passphrase = 'for the backup') {
  const files = diskFiles({ force: true, ring: context.path, signal: context.signal });
  const secrets = { passphrase, ringPassphrase: PASSPHRASE };
  return {
    ...(await backUpRing({ ...context, files }, { out: file, ...secrets })),
    file,
    ...secrets,
  };
}

/** Restores, and gives the outcome for each record of that kind. */
export async function outcomes(context, backup, kind) {
  const { records } = await restoreBackup(context, backup);
  return records.filter((it) => it.kind === kind).map(({ outcome }) => outcome);
}

/** Two new rings, into which `backups` have been restored oldest first and newest first. */
export async function restoredBothWays(t, ...backups) {
  const rings = [await newRing(t), await newRing(t)];
  for (const backup of backups) await restoreBackup(rings[0], backup);
  for (const backup of backups.toReversed()) await restoreBackup(rings[1], backup);
  return rings;
}

/** Runs `sql` on the ring's file while it is locked. */
export async function tamper(context, sql, ...parameters) {
  context.workspace.lock();
  withSqlite(context.path, (database) => database.prepare(sql).run(...parameters));
  await unlockRing(context, { passphrase: PASSPHRASE });
}

export const damage = (context, kind, ...parts) =>
  tamper(
    context,
    `UPDATE records SET ${parts.map((part) => `${part} = zeroblob(length(${part}))`)} WHERE kind = ?`,
    kind,
  );
