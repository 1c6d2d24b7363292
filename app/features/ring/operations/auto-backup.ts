// Turning automatic backups on and off. They copy every key out unasked, so each step takes the passphrase.
import * as z from 'zod';
import { InvalidInput } from '../../../errors.ts';
import { dropPlan, planOf, savePlan, wantsBackups } from '../../../keyring/backup-plan.ts';
import { deriveBackupKey } from '../../../keyring/backup-file.ts';
import { FILE, operation, PASSPHRASE } from '../../../workspace/operation.ts';
import { checkFolder } from '../auto-backup/writer.ts';
import { autoBackupStatus, KEEP } from './auto-backup-status.ts';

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
    const key = await deriveBackupKey(input.ringPassphrase, context.kdfCost);
    context.signal.throwIfAborted();
    ring.transaction(() => {
      savePlan(ring, { folder, keep, generation }, key);
      const summary = `Back up automatically to ${folder}, keeping ${keep}`;
      gate.audit.append({ action: 'auto-backup', decision: 'done', summary });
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
      const summary = 'Stop backing up automatically';
      gate.audit.append({ action: 'auto-backup', decision: 'done', summary });
    });
    ring.scrub();
  },
);
