// The packaged app has the RunAsNode fuse off and so cannot fork. PKCS#11 modules run in utility processes.
import { setTimeout as sleep } from 'node:timers/promises';
import { utilityProcess } from 'electron';
import { setTokenLauncher } from '../app/features/tokens/public.ts';

/** A process that is stuck in a driver may not die even when it is killed. */
const PATIENCE_MS = 3000;

const exits = new Set<Promise<unknown>>();

/**
 * Electron kills its utility processes as it exits, perhaps before a slow card has logged out. Await
 * this once the ring is locked.
 */
export const tokenProcessesEnded = (): Promise<unknown> =>
  Promise.race([Promise.all(exits), sleep(PATIENCE_MS)]);

export function launchTokensAsUtilities(): void {
  setTokenLauncher(({ script, args, env, onReply, onExit }) => {
    const child = utilityProcess.fork(script, args, {
      env,
      stdio: 'ignore',
      serviceName: 'Countersign PKCS#11 module',
      // On macOS, a module is signed by its maker and not by us.
      allowLoadingUnsignedLibraries: true,
    });
    child.on('message', onReply).on('exit', onExit);
    const exit = new Promise((resolve) => child.once('exit', resolve));
    exits.add(exit);
    void exit.then(() => exits.delete(exit));

    // Electron's own kill() sends SIGTERM, which a module can catch.
    function kill(): void {
      if (child.pid === undefined) return void child.once('spawn', kill);
      try {
        process.kill(child.pid, 'SIGKILL');
      } catch {
        // It has ended already.
      }
    }
    return { send: (request) => child.postMessage(request), kill };
  });
}
