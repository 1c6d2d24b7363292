import { FILE, ITEM, operation } from '../../../workspace/operation.ts';
import { usableKey } from '../../../workspace/usable-key.ts';
import { checkSocket, usualSocket } from '../places.ts';

/** Without a `repository`, it is for all of the user's. */
export const setUpGitSigning = operation(
  { key: ITEM, repository: FILE.optional(), socket: FILE.optional() },
  async ({ workspace, files }, input) => {
    const socket = input.socket ? files.pathOf(input.socket) : usualSocket(workspace.path);
    checkSocket(socket);
    const repository = input.repository && files.pathOf(input.repository);
    const key = usableKey(workspace.ring, input.key, 'ssh');
    const { setUpGit } = await import('../git-setup.ts');
    const result = await setUpGit(workspace.path, key, socket, repository);
    workspace.gate.audit.done('ssh', `Set git to sign in ${repository ?? 'every repository'}`, {
      key: { label: key.label, spkiSha256: key.spkiSha256 },
    });
    return result;
  },
);
