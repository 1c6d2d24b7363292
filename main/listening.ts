// Waits for builds from the first unlock on. Until then there is nothing to listen with, so nothing is loaded.
import type { Workspace } from '../app/workspace/workspace.ts';

export function listenOnceUnlocked(workspace: Workspace): void {
  const unsubscribe = workspace.subscribe((topic) => {
    if (topic !== 'lock' || !workspace.isUnlocked) return;
    unsubscribe();
    void import('../app/features/releases/meeting/service.ts').then(({ listenForBuilds }) =>
      listenForBuilds(workspace, { pairings: 'switched', signal: workspace.closing }),
    );
  });
}
