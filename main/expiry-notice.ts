// Tells the owner what is about to expire: when the ring is unlocked, and daily while it stays so.
import { attempt } from '../app/errors.ts';
import type { Workspace } from '../app/workspace/workspace.ts';
import { notify } from './notifications.ts';
import type { Windows } from './windows.ts';

const HOUR_MS = 3_600_000;
/** The ring may be unlocked many times a day. */
const QUIET_MS = 24 * HOUR_MS;

export function announceExpiries(workspace: Workspace, windows: Windows): void {
  let told = { ids: [] as string[], at: 0 };

  async function look(): Promise<void> {
    if (!workspace.isUnlocked) return;
    const { expiryNoticeOf } = await import('../app/features/keys/expiry.ts');
    // The window's reminder meets the same failure, and shows it.
    const notice = workspace.isUnlocked && attempt(() => expiryNoticeOf(workspace.ring));
    if (!notice) return;
    if (Date.now() - told.at < QUIET_MS && notice.ids.every((id) => told.ids.includes(id))) return;
    told = { ids: notice.ids, at: Date.now() };
    notify('Time to renew', notice.sentence, {
      onClick: () => windows.tellMain({ type: 'command', command: 'show-certificates' }),
    });
  }

  workspace.subscribe((topic) => topic === 'lock' && void look());
  setInterval(() => void look(), HOUR_MS).unref();
}
