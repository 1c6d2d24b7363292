// Pieces for declaring commands.
import { type CommandUnknownOpts, InvalidArgumentError } from '@commander-js/extra-typings';
import type { Invocation } from './invocation.ts';

export type Register = (program: CommandUnknownOpts, cli: Invocation) => void;

/** Parses a whole number within bounds. Anything else is wrong usage. */
export function wholeNumber(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`It must be a whole number from ${least} to ${most}.`);
  };
}

export function onOrOff(text: string): boolean {
  if (text === 'on' || text === 'off') return text === 'on';
  throw new InvalidArgumentError('It must be "on" or "off".');
}

/** Gathers an option that may be given several times. */
export function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** The text for `.addHelpText('after', …)`. Each line is what follows "countersign". */
export function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  countersign ${line}`).join('\n')}`;
}
