// What is waiting for the ring to be unlocked. The app offers to unlock for as long as there is any.
import { stateFor, type Workspace } from './workspace.ts';

export interface UnlockRequest {
  /** Such as "A build is waiting". */
  title: string;
  /** Who asks, and what unlocking leads to. Requests that say the same are announced once. */
  text: string;
}

const requestsOf = stateFor<Workspace, Set<UnlockRequest>>(() => new Set());

/** Returns a function that withdraws the request. */
export function askToUnlock(workspace: Workspace, request: UnlockRequest): () => void {
  const own = { ...request };
  requestsOf(workspace).add(own);
  workspace.changed('approvals');
  return () => {
    if (requestsOf(workspace).delete(own)) workspace.changed('approvals');
  };
}

/** Oldest first. One may outlast the unlocking, until it has become an approval. */
export const unlockRequestsOf = (workspace: Workspace): UnlockRequest[] => [
  ...requestsOf(workspace),
];
