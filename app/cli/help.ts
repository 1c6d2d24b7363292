import type { CommandUnknownOpts } from '@commander-js/extra-typings';
import { examples, type Register, wrongUsage } from '../terminal/arguments.ts';

export const register: Register = (program) => {
  program
    .command('help')
    .description('show how a command is used, as --help does')
    .argument('[command...]', 'the words that name it')
    .addHelpText('afterAll', examples('help x509 issue'))
    .action((words) => {
      const child = (parent: CommandUnknownOpts, word: string) =>
        parent.commands.find((command) => command.name() === word) ??
        wrongUsage(`There is no command "${words.join(' ')}".`);
      words.reduce(child, program).outputHelp();
    });
};
