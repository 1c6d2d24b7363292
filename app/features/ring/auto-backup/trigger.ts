// What the app and every command call. It loads the rest only for a ring that is backed up automatically.
import { attempt } from '../../../errors.ts';
import { wantsBackups } from '../../../keyring/backup-plan.ts';
import type { Workspace } from '../../../workspace/workspace.ts';
import type { BackupProblem, Looking } from './writer.ts';

/** False while the ring is locked or cannot be read. */
export function isBackedUpAutomatically(workspace: Workspace): boolean {
  return attempt(() => wantsBackups(workspace.ring)) ?? false;
}

/** Makes the automatic backup that is due, if one is, and says what went wrong, if anything did. */
export async function finishBackups(
  workspace: Workspace,
  looking?: Looking,
): Promise<BackupProblem | undefined> {
  if (!isBackedUpAutomatically(workspace)) return undefined;
  return (await import('./writer.ts')).catchUp(workspace, looking);
}
