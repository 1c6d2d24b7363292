import { Command, type CommandUnknownOpts } from '@commander-js/extra-typings';
import { FEATURES } from '../features/index.ts';
import { productVersion } from '../installation.ts';
import { type Commands, examples, HELP_HINT } from '../terminal/arguments.ts';
import { Invocation } from '../terminal/invocation.ts';
import { HELP_LAYOUT, printUsageError } from './help-layout.ts';

const GETTING_STARTED: Commands = {
  heading: 'Getting started:',
  commands: [
    [['demo'], () => import('./demo.ts')],
    // These name no command here, because they need all of them loaded.
    [[], () => import('./completion.ts')],
    [[], () => import('./help.ts')],
  ],
};

export async function buildProgram(
  args: string[],
): Promise<{ program: CommandUnknownOpts; cli: Invocation }> {
  const program = new Command('countersign')
    .description(
      'Keeps private keys in an encrypted key ring, and signs only when you or your policy agree.',
    )
    .version(productVersion(), '-V, --version', 'print the version')
    .helpOption('-h, --help', 'show how a command is used')
    .helpCommand(false)
    .option('--ring <path>', "the key ring (or COUNTERSIGN_RING; by default, the desktop app's)")
    .option(
      '--passphrase-file <file>',
      "read the ring's passphrase from a file (or COUNTERSIGN_PASSPHRASE)",
    )
    .option(
      '--file-passphrase-file <file>',
      'the same for a file that is read or written (or COUNTERSIGN_FILE_PASSPHRASE)',
    )
    .option(
      '--key-passphrase-file <file>',
      'the same for a key that has its own, inside such a file (or COUNTERSIGN_KEY_PASSPHRASE)',
    )
    .option('--keychain', 'unlock from the system keychain')
    .option('--json', 'print one JSON value')
    .option('-y, --yes', 'approve in advance what this command asks for')
    .option('--force', 'replace an existing file')
    .addHelpText(
      'after',
      examples(
        'init',
        'import identity.p12 --label "Release key"',
        'remote sign "$JOIN_STRING" --pairing release-ci',
      ),
    )
    .configureHelp(HELP_LAYOUT)
    .configureOutput({ outputError: printUsageError })
    .showHelpAfterError(HELP_HINT)
    .exitOverride();
  const cli = new Invocation(args, () => program.opts());

  // The first word that is neither a global option nor the value of one names the command.
  const takesValue = (word = '') =>
    program.options.some(({ long, required }) => required && long === word);
  const name = args.find((word, index) => !word.startsWith('-') && !takesValue(args[index - 1]));
  const all: Commands[] = [...FEATURES, GETTING_STARTED];
  const needed = all
    .flatMap(({ commands }) => commands)
    .find(([names]) => names.includes(name ?? ''));
  for (const { heading, commands } of needed ? [{ commands: [needed] }] : all) {
    if (heading) program.commandsGroup(heading);
    for (const [, load] of commands) (await load()).register(program, cli);
  }
  return { program, cli };
}
