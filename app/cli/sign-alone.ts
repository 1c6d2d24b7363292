// `countersign sign` as a program of its own, for build machines. It holds nothing of the key ring.
import { Command, CommanderError } from '@commander-js/extra-typings';
import { Cancelled, toFailure } from '../errors.ts';
import { register } from '../features/releases/commands/sign.ts';
import { HELP_HINT } from '../terminal/arguments.ts';
import { err, out } from '../terminal/output.ts';
import { HELP_LAYOUT, printUsageError } from './help-layout.ts';
import { STOP_SIGNALS } from './signals.ts';

/** Put in by the bundler, since one file has no package.json beside it. */
declare const PRODUCT_VERSION: string;

async function run(args: string[]): Promise<number> {
  const interrupted = new AbortController();
  // The first signal lets the command tidy up and tell the signer. A second one ends it at once.
  for (const signal of STOP_SIGNALS)
    process.once(signal, () => interrupted.abort(new Cancelled('Interrupted.')));
  // By the time that there is a result, the files are signed, whether or not anyone reads it.
  process.stdout.on('error', () => {});

  const program = new Command('countersign')
    .version(PRODUCT_VERSION, '-V, --version', 'print the version')
    .helpOption('-h, --help', 'show how it is used')
    .helpCommand(false)
    .option('--json', 'print one JSON value')
    .configureHelp(HELP_LAYOUT)
    .configureOutput({ outputError: printUsageError })
    .showHelpAfterError(HELP_HINT)
    .exitOverride();
  register(program, {
    args,
    signal: interrupted.signal,
    show: (result, forPeople) => (program.opts().json ? out.json(result) : forPeople(result)),
  });

  const isNamed = args.find((word) => word !== '--json') === 'sign';
  try {
    await program.parseAsync(isNamed ? args : ['sign', ...args], { from: 'user' });
    return 0;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
    err.line(`countersign: ${toFailure(error).message}`, 'red');
    return 1;
  }
}

void run(process.argv.slice(2)).then((status) => (process.exitCode = status));
