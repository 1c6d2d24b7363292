// The CLI on a real pseudo-terminal.
import { CLI, needsTools, start } from './programs.ts';
import { eventually } from './project.ts';
import { assumes } from './systems.ts';

export const needsTerminal = assumes('utilLinux', needsTools('script'));

const quoted = (word) => `'${word.replaceAll("'", "'\\''")}'`;

export const inTerminal = (args, env = {}) => onTerminal([process.execPath, CLI, ...args], { env });

export function onTerminal(words, { env = {}, inputFile = undefined, isReady = () => true } = {}) {
  const command = words.map(quoted).join(' ') + (inputFile ? ` <${quoted(inputFile)}` : '');
  const run = start('script', ['--quiet', '--return', '--command', command, '/dev/null'], {
    env: { NO_COLOR: '1', SHELL: '/bin/sh', ...env },
    input: null,
  });
  let seen = 0;
  return {
    ...run,
    type: (text) => run.child.stdin.write(text),

    /** Waits for `question` to appear anew, and types `reply`. */
    async answer(question, reply) {
      await eventually(
        () => (run.output().includes(question, seen) && isReady()) || run.child.exitCode !== null,
        question,
      );
      seen = run.output().length;
      run.child.stdin.write(`${reply}\r`);
    },
  };
}
