import { Command, type CommandUnknownOpts } from '@commander-js/extra-typings';
import { productVersion } from '../installation.ts';
import { examples, HELP_HINT, type Register } from './arguments.ts';
import { HELP_LAYOUT, printUsageError } from './help-layout.ts';
import { Invocation } from './invocation.ts';

/** Each file of commands, with the names that it declares. Only the file that is needed gets loaded. */
const COMMANDS: [names: string[], load: () => Promise<{ register: Register }>][] = [
  [['init', 'passphrase', 'keychain', 'locking', 'doctor'], () => import('./commands/ring.ts')],
  [['backup', 'restore'], () => import('./commands/backup.ts')],
  [['auto-backup'], () => import('./commands/auto-backup.ts')],
  [['inspect'], () => import('./commands/inspect.ts')],
  [['import', 'export'], () => import('./commands/transfer.ts')],
  [['list', 'edit', 'tag', 'bin'], () => import('./commands/items.ts')],
  [['show'], () => import('./commands/show.ts')],
  [['key'], () => import('./commands/key.ts')],
  [['expiring'], () => import('./commands/expiring.ts')],
  [['remote'], () => import('./commands/remote/index.ts')],
  [['pairing'], () => import('./commands/remote/pairing.ts')],
  [['relay'], () => import('./commands/relay/index.ts')],
  [['token'], () => import('./commands/token.ts')],
  [['x509'], () => import('./commands/x509/index.ts')],
  [['namecoin'], () => import('./commands/namecoin.ts')],
  [['noise'], () => import('./commands/noise/index.ts')],
  [['ndn'], () => import('./commands/ndn/index.ts')],
  [['policy'], () => import('./commands/policy/index.ts')],
  [['keynote'], () => import('./commands/keynote/index.ts')],
  [['audit'], () => import('./commands/audit.ts')],
  [['demo'], () => import('./commands/demo.ts')],
  // These name no command here, because they need all of them loaded.
  [[], () => import('./commands/completion.ts')],
  [[], () => import('./commands/help.ts')],
];

/** The headings of `--help`, each by the command that it stands before. */
const HEADINGS: Record<string, string> = {
  init: 'The key ring:',
  inspect: 'Keys and certificates:',
  remote: 'Signing for others:',
  token: 'Tokens and certificate formats:',
  policy: 'Policy and audit:',
  demo: 'Getting started:',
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
  const cli = new Invocation(() => program.opts());

  // The first word that is neither a global option nor the value of one names the command.
  const takesValue = (word = '') =>
    program.options.some(({ long, required }) => required && long === word);
  const name = args.find((word, index) => !word.startsWith('-') && !takesValue(args[index - 1]));
  const needed = COMMANDS.filter(([names]) => name && names.includes(name));
  for (const [[first = ''], load] of needed.length > 0 ? needed : COMMANDS) {
    if (HEADINGS[first]) program.commandsGroup(HEADINGS[first]);
    (await load()).register(program, cli);
  }
  return { program, cli };
}
