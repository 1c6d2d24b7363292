// The arguments, options and output that the commands for certificates share.
import { type CommandUnknownOpts, Option } from '@commander-js/extra-typings';
import { TEMPLATE_NAMES } from '../../../formats/x509/templates.ts';
import { repeated, WHEN_HELP, wholeNumber } from '../../../terminal/arguments.ts';
import type { Invocation } from '../../../terminal/invocation.ts';
import { err, out, timeOf } from '../../../terminal/output.ts';
import type { Made } from '../storage.ts';

export const SUBJECT_HELP = 'as "CN=Name, O=Organisation" or "/CN=Name/O=Organisation"';

export const OUT_HELP = 'also write it here, as PEM';

export const templateOption = () =>
  new Option('--template <template>', 'what it is for').choices(TEMPLATE_NAMES);

export const namesOption = () =>
  new Option(
    '--name <name>',
    'a host, IP address, email address, URI or UPN, also as OpenSSL prints them; may be repeated',
  ).argParser(repeated);

/** Adds a command that makes a certificate from a template. */
export function certificateCommand(parent: CommandUnknownOpts, name: string) {
  return parent
    .command(name)
    .addOption(templateOption())
    .addOption(namesOption())
    .option('--from <when>', 'when it starts (default: now)')
    .option(
      '--until <when>',
      `when it ends: ${WHEN_HELP} (default: 365d; for an authority 5y, or 10y for a root)`,
    )
    .option(
      '--path-length <n>',
      'for an authority: how many more may stand below it',
      wholeNumber(0, 8),
    )
    .option(
      '--permit <name>',
      'for an authority: issue only within this domain or range; may be repeated',
      repeated,
    )
    .option(
      '--exclude <name>',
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
      ...(made.notAfter ? [{ label: 'Valid until', value: timeOf(made.notAfter) }] : []),
      ...(made.file ? [{ label: 'Written to', value: made.file }] : []),
    ]);
  });
}
