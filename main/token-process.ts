// The packaged app has the RunAsNode fuse off and so cannot fork. PKCS#11 modules run in utility processes.
import { utilityProcess } from 'electron';
import { setTokenLauncher } from '../app/operations/tokens/launching.ts';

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
