import { displacementNotices } from '../keyring/displacement-report.ts';
import { Ring } from '../keyring/ring.ts';
import { operation, PASSPHRASE } from './operation.ts';
import type { Workspace } from './workspace.ts';

export const unlockRing = operation(
  { passphrase: PASSPHRASE },
  async ({ workspace }, { passphrase }) => {
    if (workspace.isUnlocked) await workspace.ring.confirmPassphrase(passphrase);
    else await workspace.attach(await Ring.unlock(workspace.path, passphrase));
  },
);

export const unlockFromKeychain = operation({}, async ({ workspace }) => {
  if (!workspace.isUnlocked) await workspace.attach(await Ring.unlockFromKeychain(workspace.path));
});

export { noRing } from '../keyring/opening.ts';

export function fileNotices(workspace: Workspace): string[] {
  return displacementNotices(workspace.path, workspace.isUnlocked ? workspace.ring : undefined);
}
