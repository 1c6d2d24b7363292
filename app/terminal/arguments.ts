// Pieces for declaring commands.
import {
  type AddHelpTextContext,
  CommanderError,
  type CommandUnknownOpts,
  InvalidArgumentError,
  Option,
} from '@commander-js/extra-typings';
import { commaList } from '../formats/display.ts';
import type { Invocation } from './invocation.ts';
import { err } from './output.ts';

export type Register = (program: CommandUnknownOpts, cli: Invocation) => void;

/** A feature's files of commands, each with the names that it declares. Only the file that is needed gets loaded. */
export interface Commands {
  /** The heading of `--help` under which its commands, and those of the features after it, are listed. */
  heading?: string;
  commands: [names: string[], load: () => Promise<{ register: Register }>][];
}

export const HELP_HINT = 'Add --help to see how it is used.';
export const WHEN_HELP = 'a date, or a length of time such as 90d';

/** For a mistake that only the command's own action can see. The exit status is 2, as for any other. */
export function wrongUsage(message: string): never {
  err.line(`countersign: ${message}`, 'red');
  err.line(HELP_HINT);
  throw new CommanderError(2, 'countersign.usage', message);
}

/** Parses a whole number within bounds. Anything else is wrong usage. */
export function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number from ${least} to ${most}.`);
  };
}

export const entryNumber = wholeNumber(1, Number.MAX_SAFE_INTEGER);

export function onOrOff(text: string): boolean {
  if (text === 'on' || text === 'off') return text === 'on';
  throw new InvalidArgumentError('It must be "on" or "off".');
}

/** Gathers an option that may be given several times. */
export function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** Parses a list of `choices` with commas between, in any case. The option may also be repeated. */
export function someOf<Choice extends string>(choices: readonly Choice[]) {
  return (text: string, earlier: Choice[] = []): Choice[] => {
    const named = commaList(text).map((word) =>
      choices.find((choice) => choice.toLowerCase() === word.toLowerCase()),
    );
    if (named.length === 0 || named.includes(undefined))
      throw new InvalidArgumentError(`Choose from: ${choices.join(', ')}.`);
    return [...new Set([...earlier, ...named.flatMap((choice) => choice ?? [])])];
  };
}

export const outOption = () =>
  new Option('--out <file>', 'where to write it').makeOptionMandatory();

/** `perDay` as `per-day`. */
export function optionName(property: string): string {
  return property.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

/** The words that name `command`, without "countersign". */
function wordsOf(command: CommandUnknownOpts): string[] {
  return command.parent ? [...wordsOf(command.parent), command.name()] : [];
}

/**
 * For `.addHelpText('afterAll', …)`. Each line is what follows "countersign". A top-level command
 * shows them all, and each command under it those of its own.
 */
export function examples(...lines: string[]): (context: AddHelpTextContext) => string {
  return ({ command }) => {
    const words = wordsOf(command);
    const own = lines.filter(
      (line) => words.length < 2 || `${line} `.startsWith(`${words.join(' ')} `),
    );
    return own.length > 0
      ? `\nExamples:${own.map((line) => `\n  countersign ${line}`).join('')}`
      : '';
  };
}
