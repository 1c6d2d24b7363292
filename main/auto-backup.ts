// Backs the ring up as it changes. A lock never waits for that: the next unlock catches up.
import { setTimeout as delay } from 'node:timers/promises';
import { app, type Event } from 'electron';
import {
  finishBackups,
  isBackedUpAutomatically,
} from '../app/features/ring/auto-backup/trigger.ts';
import type { Workspace } from '../app/workspace/workspace.ts';

/** Lets a burst of changes share one backup, and a command finish its own. */
const SETTLE_MS = 1500;
/** For a disk that is plugged in again. */
const RETRY_MS = 10 * 60_000;
/** A share that has stopped answering must not keep the app from quitting. */
const QUIT_PATIENCE_MS = 10_000;

export function followChanges(workspace: Workspace): void {
  let timer: NodeJS.Timeout | undefined;
  workspace.subscribe((topic) => {
    if (topic === 'lock') void finishBackups(workspace, { checkFile: true });
    if (topic !== 'records') return;
    timer ??= setTimeout(() => {
      timer = undefined;
      void finishBackups(workspace);
    }, SETTLE_MS);
  });
  setInterval(() => void finishBackups(workspace), RETRY_MS).unref();
}

/** A listener for `before-quit`, which puts the quit off while a backup is due. */
export function closeAfterBackups(workspace: Workspace): (event: Event) => void {
  return (event) => {
    if (!isBackedUpAutomatically(workspace)) return workspace.close();
    event.preventDefault();
    void Promise.race([finishBackups(workspace), delay(QUIT_PATIENCE_MS)]).then(() => {
      workspace.close();
      setImmediate(() => app.quit());
    });
  };
}
