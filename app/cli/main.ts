#!/usr/bin/env node
import { CommanderError } from '@commander-js/extra-typings';
import { systemCodeOf, toFailure } from '../errors.ts';
import { err } from './output.ts';
import { buildProgram } from './program.ts';

const WRONG_USAGE = 2;

// A reader such as `head` may leave early, and that is no failure of ours.
process.stdout.on('error', (error) => {
  if (systemCodeOf(error) === 'EPIPE') return;
  err.line(`countersign: the output could not be written: ${error.message}.`, 'red');
  process.exit(1);
});

const args = process.argv.slice(2);
const { program, cli } = await buildProgram(args);

// The first signal lets the command wind up and record how it ended. A second one ends it at once.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.once(signal, () => cli.interrupt());

try {
  await program.parseAsync(args, { from: 'user' });
} catch (error) {
  if (!(error instanceof CommanderError)) cli.fail(toFailure(error).message);
  else if (error.exitCode !== 0) cli.exitStatus = WRONG_USAGE;
} finally {
  cli.close();
  process.exitCode = cli.exitStatus;
}
