import type { Register } from '../../../terminal/arguments.ts';
import { err, out } from '../../../terminal/output.ts';
import { hasTerminal } from '../../../terminal/prompts.ts';
import { aborted } from '../../../waiting.ts';
import type { AgentEvent } from '../connection.ts';
import { instructionsFor } from '../instructions.ts';
import { listSshKeys } from '../operations/index.ts';

/** How often it looks for a ring that was replaced, or given another passphrase. */
const POLL_MS = 1000;

function sentenceFor({ event, title, reason }: AgentEvent): string {
  return event === 'signed'
    ? `Signed: ${title}.`
    : `Refused: ${title ? `${title}. ` : ''}${reason}`;
}

export const registerAgent: Register = (group, cli) => {
  group
    .command('agent')
    .description('be an SSH agent until interrupted, and decide on each request')
    .option('--socket <path>', 'where to listen (default: beside the key ring)')
    .action(async (options) => {
      const context = await cli.unlock();
      const { workspace, files } = context;
      const { locking } = workspace;
      const { json, yes } = cli.options;
      const keys = await listSshKeys(context, {});
      workspace.onNotice = (message) => err.warning(message);

      const { startAgent } = await import('../agent.ts');
      const { socket, stop } = await startAgent(workspace, {
        socket: options.socket === undefined ? undefined : files.pathOf(options.socket),
        isAttended: !yes && hasTerminal(),
        report: (event) =>
          json ? out.json(event, { compact: true }) : out.line(sentenceFor(event)),
      });

      if (json) out.json({ socket, listening: true, keys }, { compact: true });
      else out.block(`The agent is listening. To use it:\n${instructionsFor(socket).shell}`);
      for (const { problem } of keys) if (problem) err.warning(problem);
      if (keys.length === 0) err.warning('It offers no key. Add one with "countersign ssh add".');
      if (yes)
        err.warning(
          'With --yes, any program of yours, and any host that you forward the agent to, can use these keys unless the policy forbids it.',
        );
      else if (!hasTerminal())
        err.warning('There is no terminal to ask in, so only what the policy allows is signed.');

      const polling = setInterval(() => workspace.poll(), POLL_MS);
      await Promise.race([aborted(cli.signal), aborted(locking)]);
      clearInterval(polling);
      stop();
      locking.throwIfAborted();
    });
};
