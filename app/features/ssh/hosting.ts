// The app runs the agent for as long as it has a key and has not been switched off. This file is
// read at each start, so all but the decision is behind an import().
import { existsSync } from 'node:fs';
import * as z from 'zod';
import { messageOf } from '../../errors.ts';
import type { Setting } from '../../keyring/settings.ts';
import { SSH_KEYS } from '../../keyring/ssh-keys.ts';
import { stateFor, type Workspace } from '../../workspace/workspace.ts';
import type { Agent } from './agent.ts';
import { rememberedFile, UNAVAILABLE } from './places.ts';

export const IS_ON: Setting<boolean> = { name: 'ssh-agent', schema: z.boolean(), fallback: true };

export const hostedBy = stateFor<
  Workspace,
  { agent?: Agent | undefined; problem?: string | undefined }
>(() => ({}));

function isWanted(workspace: Workspace): boolean {
  if (!workspace.isUnlocked)
    return Boolean(hostedBy(workspace).agent) || existsSync(rememberedFile(workspace.path));
  const { ring } = workspace;
  return ring.collection(SSH_KEYS).list().length > 0 && ring.settings.get(IS_ON);
}

async function adjust(workspace: Workspace): Promise<void> {
  const state = hostedBy(workspace);
  const hasLeftovers = state.agent !== undefined || existsSync(rememberedFile(workspace.path));
  if (workspace.closing.aborted || !(hasLeftovers || isWanted(workspace))) return;
  const [{ startAgent }, { forget, remember }] = await Promise.all([
    import('./agent.ts'),
    import('./identities.ts'),
  ]);
  if (isWanted(workspace)) {
    state.agent ??= await startAgent(workspace, { isAttended: true });
    if (workspace.isUnlocked) remember(workspace);
  } else {
    state.agent?.stop();
    state.agent = undefined;
    forget(workspace);
  }
}

export function hostAgent(workspace: Workspace): void {
  if (UNAVAILABLE) return;
  const state = hostedBy(workspace);
  async function follow(): Promise<void> {
    const { agent, problem } = state;
    state.problem = await adjust(workspace).then(() => undefined, messageOf);
    if (state.agent !== agent || state.problem !== problem) workspace.changed('services');
  }
  let last = follow();
  workspace.subscribe((topic) => {
    if (topic === 'lock' || topic === 'records') last = last.then(follow);
  });
}
