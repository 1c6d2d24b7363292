import { powerMonitor } from 'electron';
import { LOCKING } from '../app/features/ring/operations/access.ts';
import { counted } from '../app/formats/display.ts';
import type { Workspace } from '../app/workspace/workspace.ts';

const TICK_MS = 1000;

/** Locks the ring when its owner has gone, and looks each second for what the CLI has changed. */
export function watchOver(workspace: Workspace): void {
  const settings = () => (workspace.isUnlocked ? workspace.ring.settings.get(LOCKING) : undefined);
  let unlockedAt = Date.now();
  workspace.subscribe((topic) => {
    if (topic === 'lock') unlockedAt = Date.now();
  });

  /** If the settings cannot be read, the safe thing is to lock. */
  function lockIf(reasonTo: () => string | false | undefined): void {
    let reason: string | false | undefined;
    try {
      reason = reasonTo();
    } catch {
      reason = 'The key ring locked because it could no longer be read.';
    }
    if (reason) workspace.lock(reason);
  }

  powerMonitor.on('lock-screen', () =>
    lockIf(() => settings()?.onScreenLock && 'The key ring locked with the screen.'),
  );
  powerMonitor.on('suspend', () =>
    lockIf(() => settings()?.onSleep && 'The key ring locked when the computer went to sleep.'),
  );

  setInterval(() => {
    lockIf(() => {
      workspace.poll();
      const { idleMinutes = 0, onScreenLock = false } = settings() ?? {};
      // Linux sends no event for a screen lock, but reports it as a state.
      if (onScreenLock && powerMonitor.getSystemIdleState(1) === 'locked')
        return 'The key ring locked with the screen.';
      const idleSeconds = Math.min(
        powerMonitor.getSystemIdleTime(),
        (Date.now() - unlockedAt) / 1000,
      );
      return (
        idleMinutes > 0 &&
        idleSeconds >= idleMinutes * 60 &&
        `The key ring locked after ${counted(idleMinutes, 'minute')} without activity.`
      );
    });
  }, TICK_MS);
}
