import { Locked } from '../../errors.ts';
import type { Requester } from '../../gate/request.ts';
import { onAbort, unlessAborted } from '../../waiting.ts';
import { askToUnlock } from '../../workspace/unlock-requests.ts';
import type { Workspace } from '../../workspace/workspace.ts';
import type { Turns } from './turns.ts';

/** By then a server has given up on the login, unless it was set to wait longer. */
const PATIENCE_MS = 2 * 60_000;

/**
 * Offers to unlock the ring, and returns once it is. The offer lasts until `withdrawn` aborts, so that
 * its window does not close just before the approval is ready.
 */
export async function awaitUnlocking(
  workspace: Workspace,
  turns: Turns,
  { name }: Requester,
  withdrawn: AbortSignal,
): Promise<void> {
  const waiting = new AbortController();
  const timer = setTimeout(
    () => waiting.abort(new Locked('The key ring was not unlocked in time.')),
    PATIENCE_MS,
  );
  const cleanUps = [() => clearTimeout(timer)];
  cleanUps.push(onAbort(withdrawn, () => waiting.abort(withdrawn.reason)));
  try {
    const endTurn = await turns.take('unlock', waiting.signal);
    cleanUps.push(() => endTurn(workspace.isUnlocked ? 'approved' : 'unapproved'));
    if (workspace.isUnlocked) return;
    const text = `${name} asks for an SSH key. Unlock the key ring to go on.`;
    onAbort(withdrawn, askToUnlock(workspace, { title: 'SSH is waiting', text }));
    const unlocked = new Promise<void>((resolve) =>
      cleanUps.push(workspace.subscribe(() => workspace.isUnlocked && resolve())),
    );
    await unlessAborted(unlocked, waiting.signal);
  } finally {
    for (const cleanUp of cleanUps) cleanUp();
  }
}
