import { InvalidArgumentError, Option } from '@commander-js/extra-typings';
import { DIALECTS } from '../format/ca-settings.ts';

export const CA_HELP = "the CA's name; needed if the ring has several";

/** Gathers NAME=VALUE options. */
export function assignments(
  text: string,
  earlier: Record<string, string> = {},
): Record<string, string> {
  const [, name, value = ''] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (!name) throw new InvalidArgumentError('It must be NAME=VALUE.');
  return { ...earlier, [name]: value };
}

export const dialectOption = () =>
  new Option('--dialect <form>', 'the form of the protocol to write (default: deployed)').choices(
    DIALECTS,
  );
