// How the process for a module is started. The desktop app, which cannot fork, supplies its own way.
import { fork } from 'node:child_process';
import type { Reply, Request } from './messages.ts';

export interface Launch {
  script: string;
  args: string[];
  env: NodeJS.ProcessEnv;
  onReply(reply: Reply): void;
  onExit(): void;
}

export interface Child {
  send(request: Request): void;
  /** Ends it at once, whatever it is doing. */
  kill(): void;
}

export type Launcher = (launch: Launch) => Child;

let launcher: Launcher = ({ script, args, env, onReply, onExit }) => {
  const child = fork(script, args, {
    env,
    execArgv: [],
    serialization: 'advanced',
    // Modules print what they like, and the CLI's output must stay its own.
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
  });
  child.on('message', (reply) => onReply(reply as Reply));
  child.on('exit', onExit).on('error', onExit);
  // While a call is under way, the timer that limits it keeps the program running.
  child.unref();
  child.channel?.unref();
  return { send: (request) => void child.send(request), kill: () => void child.kill('SIGKILL') };
};

export function setTokenLauncher(replacement: Launcher): void {
  launcher = replacement;
}

export const launch: Launcher = (details) => launcher(details);
