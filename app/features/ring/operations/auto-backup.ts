// Automatic backups. They copy every key out unasked, so turning them on or off takes the passphrase.
import { basename } from 'node:path';
import * as z from 'zod';
import { InvalidInput } from '../../../errors.ts';
import { deriveBackupKey } from '../../../keyring/backup-file.ts';
import { dropPlan, planOf, savePlan, wantsBackups } from '../../../keyring/backup-plan.ts';
import { costFor } from '../../../keyring/cost.ts';
import { keysIn } from '../../../keyring/made-backups.ts';
import { FILE, operation, PASSPHRASE } from '../../../workspace/operation.ts';
import { backupsIn } from '../auto-backup/retention.ts';
import { backUpNow, catchUp, checkFolder, lastProblem } from '../auto-backup/writer.ts';

export const KEEP = { least: 2, usual: 10, most: 100 };

const KEEP_RANGE = `Keep from ${KEEP.least} to ${KEEP.most} backups.`;

/** Also changes the folder or the number kept. Either way it makes a backup at once. */
export const turnOnAutoBackup = operation(
  {
    folder: FILE.optional(),
    keep: z.int(KEEP_RANGE).min(KEEP.least, KEEP_RANGE).max(KEEP.most, KEEP_RANGE).optional(),
    ringPassphrase: PASSPHRASE,
  },
  async (context, input) => {
    const { ring, gate } = context.workspace;
    const before = planOf(ring);
    const folder = input.folder === undefined ? before?.folder : context.files.pathOf(input.folder);
    if (folder === undefined) throw new InvalidInput('Choose a folder.', 'folder');
    const keep = input.keep ?? before?.keep ?? KEEP.usual;
    // Read first, so that a change of passphrase in the meantime leaves this key out of force.
    const { generation } = ring;
    await ring.confirmPassphrase(input.ringPassphrase);
    await checkFolder(folder);

    context.progress('Making the first backup…');
    const key = await deriveBackupKey(input.ringPassphrase, await costFor(ring, context.kdfCost));
    context.signal.throwIfAborted();
    ring.transaction(() => {
      savePlan(ring, { folder, keep, generation }, key);
      gate.audit.done('auto-backup', `Back up automatically to ${folder}, keeping ${keep}`);
    });
    key.key.fill(0);
    return autoBackupStatus(context, { catchUp: true });
  },
);

export const turnOffAutoBackup = operation(
  { ringPassphrase: PASSPHRASE },
  async ({ workspace: { ring, gate } }, { ringPassphrase }) => {
    await ring.confirmPassphrase(ringPassphrase);
    ring.transaction(() => {
      if (!wantsBackups(ring)) return;
      dropPlan(ring);
      gate.audit.done('auto-backup', 'Stop backing up automatically');
    });
    ring.scrub();
  },
);

/** With `catchUp`, it first makes a backup if one is due, or if the newest is no longer as it was written. */
export const autoBackupStatus = operation(
  { catchUp: z.boolean().default(false) },
  async ({ workspace }, input) => {
    if (input.catchUp) await catchUp(workspace, { checkFile: true });
    const { ring } = workspace;
    return ring.snapshot(() => {
      const plan = planOf(ring);
      const enabled = wantsBackups(ring);
      const present = plan ? ring.keys.list().filter(({ token }) => !token) : [];
      const held = new Set(present.map(({ spkiSha256 }) => spkiSha256));
      const backups = (plan ? backupsIn(ring, plan.folder) : []).map((backup) => {
        const { path, createdAt } = backup;
        const keys = keysIn(ring, backup) ?? [];
        const gone = keys.filter((key) => !held.has(key));
        for (const key of gone) held.add(key);
        return {
          path,
          name: basename(path),
          createdAt,
          keys: keys.length,
          keysGone: gone.length,
          whole: !backup.failure,
        };
      });
      return {
        enabled,
        folder: plan?.folder,
        keep: plan?.keep ?? KEEP.usual,
        /** Newest first. `keysGone` counts the keys that neither the ring nor a newer backup has. */
        backups,
        problem: enabled ? lastProblem(ring) : undefined,
      };
    });
  },
);

/** Makes a backup whether or not one is due, and fails if it cannot. */
export const backUpToFolder = operation({}, async ({ workspace }) => ({
  file: await backUpNow(workspace),
}));
