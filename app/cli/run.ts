import { CommanderError, type CommandUnknownOpts } from '@commander-js/extra-typings';
import { systemCodeOf, toFailure } from '../errors.ts';
import { clearStatus } from '../terminal/output.ts';
import { useControllingTerminal } from '../terminal/prompts.ts';
import { buildProgram } from './program.ts';
import { STOP_SIGNALS } from './signals.ts';

const WRONG_USAGE = 2;

/** A form shows a message beside its field. Here it follows the option's name. */
function messageFor(error: unknown, command: CommandUnknownOpts | undefined): string {
  const { message, field = '' } = toFailure(error);
  const option = command?.options.find((candidate) => candidate.attributeName() === field);
  const wasGiven = command?.getOptionValueSource(field) === 'cli';
  return option && wasGiven ? `${option.long}: ${message}` : message;
}

/** Runs one command, and gives its exit status. */
export async function runCommand(args: string[]): Promise<number> {
  const { program, cli } = await buildProgram(args);

  // A reader such as `head` may leave early, and that is no failure of ours.
  process.stdout.on('error', (error) => {
    if (systemCodeOf(error) !== 'EPIPE')
      cli.fail(`The output could not be written: ${error.message}.`);
  });
  // The first signal lets the command wind up and record how it ended. A second one ends it at once.
  for (const signal of STOP_SIGNALS) process.once(signal, () => cli.interrupt());

  let command: CommandUnknownOpts | undefined;
  program.hook('preAction', (_, running) => {
    command = running;
    // The ring's passphrase may be asked for before the file is read.
    if (running.args.includes('-')) useControllingTerminal();
  });
  try {
    await program.parseAsync(args, { from: 'user' });
  } catch (error) {
    if (!(error instanceof CommanderError)) cli.fail(messageFor(error, command));
    else if (error.exitCode !== 0) cli.exitStatus = WRONG_USAGE;
  } finally {
    clearStatus();
    // A command that failed may have changed the ring first, and a failed backup does not fail it.
    const workspace = cli.unlockedWorkspace;
    const problem =
      workspace &&
      (await (await import('../features/ring/auto-backup/trigger.ts')).finishBackups(workspace));
    if (problem) cli.warnOnce(`${problem.message} ${problem.remedy}`);
    cli.close();
  }
  for (const stream of [process.stdout, process.stderr])
    await new Promise((flushed) => stream.write('', flushed));
  return cli.exitStatus;
}
