// How to point ssh at the agent.
import { shellWord } from './git-program.ts';

export function instructionsFor(socket: string): { shell: string; sshConfig: string } {
  const quoted = socket.replace(/["\\]/g, '\\$&').replaceAll('%', '%%');
  return {
    shell: `export SSH_AUTH_SOCK=${shellWord(socket)}`,
    sshConfig: `Host *\n  IdentityAgent "${quoted}"`,
  };
}
