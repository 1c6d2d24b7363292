import { Argument, type CommandUnknownOpts } from '@commander-js/extra-typings';
import { examples, type Register } from '../terminal/arguments.ts';
import { out } from '../terminal/output.ts';

/** Each script passes the words typed so far to `countersign completion --words`, and falls back on file names. */
const SCRIPTS = {
  bash: `_countersign() {
  mapfile -t COMPREPLY < <(countersign completion bash --words -- "\${COMP_WORDS[@]:1:COMP_CWORD}")
}
complete -o default -F _countersign countersign`,
  zsh: `_countersign() {
  local -a found=(\${(f)"$(countersign completion zsh --words -- "\${(@)words[2,CURRENT]}")"})
  if (( $#found )); then compadd -a found; else _files; fi
}
compdef _countersign countersign`,
  fish: `complete -c countersign -a '(countersign completion fish --words -- (commandline -opc)[2..] (commandline -ct | string collect -a))'`,
};

/** What the last of `words` could become. */
function candidates(program: CommandUnknownOpts, words: string[]): string[] {
  const [typed = '', before] = words.toReversed();
  const path = [program];
  for (const word of words.slice(0, -1))
    path.push(...(path.at(-1)?.commands.filter((command) => command.name() === word) ?? []));

  const options = path.flatMap((command) => command.options).filter(({ hidden }) => !hidden);
  const awaitingValue = options.find(({ long, required }) => required && long === before);
  const { commands = [], registeredArguments = [] } = path.at(-1) ?? {};
  const names = typed.startsWith('-')
    ? [...options.flatMap(({ long }) => long ?? []), '--help']
    : [
        ...commands.map((command) => command.name()),
        ...registeredArguments.flatMap(({ argChoices = [] }) => argChoices),
      ];
  return (awaitingValue ? (awaitingValue.argChoices ?? []) : names).filter((name) =>
    name.startsWith(typed),
  );
}

export const register: Register = (program) => {
  program
    .command('completion')
    .description('print a script that completes commands and options in a shell')
    .addArgument(new Argument('<shell>').choices(['bash', 'zsh', 'fish'] as const))
    .argument('[words...]')
    .option('--words', 'print what could follow these words, as the scripts do')
    .addHelpText(
      'afterAll',
      examples(
        'completion bash >> ~/.bashrc',
        'completion fish > ~/.config/fish/completions/countersign.fish',
      ),
    )
    .action((shell, words, options) => {
      if (options.words) for (const candidate of candidates(program, words)) out.line(candidate);
      else out.block(SCRIPTS[shell]);
    });
};
