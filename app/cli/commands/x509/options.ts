// The arguments, options and output that the commands for certificates share.
import { existsSync } from 'node:fs';
import { type CommandUnknownOpts, Option } from '@commander-js/extra-typings';
import { TEMPLATE_NAMES } from '../../../formats/x509/templates.ts';
import type { Context } from '../../../operations/operation.ts';
import type { Source } from '../../../operations/pki/finding.ts';
import type { Made } from '../../../operations/pki/keeping.ts';
import { repeated, wholeNumber } from '../../arguments.ts';
import type { Invocation } from '../../invocation.ts';
import { err, localTime, out } from '../../output.ts';

export const SUBJECT_HELP = 'as "CN=Name, O=Organisation" or "/CN=Name/O=Organisation"';
export const UNTIL_HELP = 'a date, or a length of time such as 90d or 2y';
export const OUT_HELP = 'also write it here, as PEM';

/** A file, if there is one of that name or it reads like one. Otherwise an item in the ring. */
export function sourceOf(argument: string): Source {
  const isFile =
    argument === '-' ||
    existsSync(argument) ||
    /^\.{0,2}\/|\.(pem|crt|cer|der|csr|req|crl|p7b)$/i.test(argument);
  return isFile ? { file: argument } : { item: argument };
}

/** The ring is unlocked only if the source is in it. */
export async function contextFor(cli: Invocation, { item }: Source): Promise<Context> {
  return item === undefined ? cli.context : cli.unlock();
}

export const templateOption = () =>
  new Option('--template <template>', 'what it is for').choices(TEMPLATE_NAMES);

export const namesOption = () =>
  new Option(
    '--name <name>',
    'a host, IP address, email address or URI; may be repeated',
  ).argParser(repeated);

/** Adds a command that makes a certificate from a template. */
export function certificateCommand(parent: CommandUnknownOpts, name: string) {
  return parent
    .command(name)
    .addOption(templateOption())
    .addOption(namesOption())
    .option('--from <date>', 'when it starts (default: now)')
    .option('--until <date>', UNTIL_HELP)
    .option(
      '--path-length <levels>',
      'for an authority: how many more may stand below it',
      wholeNumber(0, 8),
    )
    .option(
      '--permit <names>',
      'for an authority: issue only within this domain or range; may be repeated',
      repeated,
    )
    .option(
      '--exclude <names>',
      'for an authority: never issue within this one; may be repeated',
      repeated,
    )
    .option('--out <file>', OUT_HELP);
}

export function showMade(
  cli: Invocation,
  file: string | undefined,
  made: Made,
  sentence: string,
): void {
  for (const warning of made.warnings) err.warning(warning);
  if (file === '-') return;
  cli.show(made, () => {
    out.line(sentence);
    out.facts([
      { label: 'Id', value: made.id },
      ...(made.notAfter ? [{ label: 'Valid until', value: localTime(made.notAfter) }] : []),
      ...(made.file ? [{ label: 'Written to', value: made.file }] : []),
    ]);
  });
}
