import { Command, type CommandUnknownOpts } from '@commander-js/extra-typings';
import { productVersion } from '../installation.ts';
import { examples, HELP_HINT, type Register } from '../terminal/arguments.ts';
import { HELP_LAYOUT, printUsageError } from './help-layout.ts';
import { Invocation } from '../terminal/invocation.ts';

/** Each file of commands, with the names that it declares. Only the file that is needed gets loaded. */
const COMMANDS: [names: string[], load: () => Promise<{ register: Register }>][] = [
  [['init', 'passphrase', 'keychain', 'locking', 'doctor'], () => import('../features/ring/commands/ring.ts')],
  [['backup', 'restore'], () => import('../features/ring/commands/backup.ts')],
  [['auto-backup'], () => import('../features/ring/commands/auto-backup.ts')],
  [['inspect'], () => import('../features/keys/commands/inspect.ts')],
  [['import', 'export'], () => import('../features/keys/commands/transfer.ts')],
  [['list', 'edit', 'tag', 'bin'], () => import('../features/keys/commands/items.ts')],
  [['show'], () => import('../features/keys/commands/show.ts')],
  [['key'], () => import('../features/keys/commands/key.ts')],
  [['expiring'], () => import('../features/keys/commands/expiring.ts')],
  [['remote'], () => import('../features/signing/commands/index.ts')],
  [['pairing'], () => import('../features/signing/commands/pairing.ts')],
  [['relay'], () => import('../features/relay/commands/index.ts')],
  [['token'], () => import('../features/tokens/commands/index.ts')],
  [['x509'], () => import('../features/x509/commands/index.ts')],
  [['namecoin'], () => import('../features/namecoin/commands/index.ts')],
  [['noise'], () => import('../features/noise/commands/index.ts')],
  [['ndn'], () => import('../features/ndn/commands/index.ts')],
  [['policy'], () => import('../features/policy/commands/index.ts')],
  [['keynote'], () => import('../features/policy/commands/keynote.ts')],
  [['audit'], () => import('../features/audit/commands/index.ts')],
  [['demo'], () => import('./demo.ts')],
  // These name no command here, because they need all of them loaded.
  [[], () => import('./completion.ts')],
  [[], () => import('./help.ts')],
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
