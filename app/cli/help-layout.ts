// How Commander lays out help and reports wrong usage.
import { Help, type HelpConfiguration } from '@commander-js/extra-typings';
import { err } from '../terminal/output.ts';

/** Commands and arguments have short names, and need not line up with the longest option. */
const NAME_WIDTH = 17;

export const HELP_LAYOUT: HelpConfiguration = {
  showGlobalOptions: true,
  minWidthToWrap: 30,
  visibleCommands: (command) => [...command.commands],
  subcommandTerm: (command) => command.name(),
  styleTitle: (title) => (title === 'Global Options:' ? 'Options of every command:' : title),

  optionDescription(option) {
    const description = Help.prototype.optionDescription.call(this, option);
    return option.mandatory ? `(required) ${description}` : description;
  },

  formatItem(term, termWidth, description, help) {
    const width = term.startsWith('-') ? termWidth : NAME_WIDTH;
    return Help.prototype.formatItem.call(this, term, width, description, help);
  },
};

/** Commander's messages quote what was typed, so they too go through the printer. */
export function printUsageError(text: string): void {
  const [first = '', ...rest] = text
    .replace(/^error: /, '')
    .trimEnd()
    .split('\n');
  const sentence = `${first.charAt(0).toUpperCase()}${first.slice(1)}`.replace(/\.?$/, '.');
  err.line(`countersign: ${[sentence, ...rest].join(' ')}`, 'red');
}
