// What the commands that write a private key to a file share.
import type { Invocation } from './invocation.ts';
import { err } from './output.ts';

/** Nobody is asked to choose a passphrase for a file that cannot be written. */
export async function passphrasesFor(cli: Invocation, file: string, what: string) {
  cli.context.files.checkWritable(file);
  return {
    ringPassphrase: await cli.ringPassphrase(),
    passphrase: await cli.newSecret(cli.fileSource(what)),
  };
}

export function warnIfUnprotected(passphrase: string | undefined): void {
  if (passphrase === '')
    err.warning('The passphrase is empty, so anyone who has this file can use its private keys.');
}
