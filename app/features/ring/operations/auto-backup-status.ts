import { basename } from 'node:path';
import * as z from 'zod';
import { planOf, wantsBackups } from '../../../keyring/backup-plan.ts';
import { keysIn } from '../../../keyring/made-backups.ts';
import { operation } from '../../../workspace/operation.ts';
import { backUpNow, catchUp, lastProblem } from '../auto-backup/writer.ts';
import { backupsIn } from '../auto-backup/retention.ts';

export const KEEP = { least: 2, usual: 10, most: 100 };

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
