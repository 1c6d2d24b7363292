// How a build finds its signer: by the pairing's token, and through the environment's proxy.
import { InvalidInput } from '../../../errors.ts';
import { decodeToken, PAIRING_VARIABLE } from '../../../formats/pairing-token.ts';
import { parseRelayUrl } from '../../../relay/client/address.ts';
import { diallingFromEnvironment } from '../../../relay/client/environment.ts';
import { dial } from '../../../relay/client/socket.ts';
import { callSigner } from '../meeting/caller.ts';
import type { SigningJob } from './release.ts';

/** It leaves the environment, so that no program that is started from here inherits it. */
export function takePairingToken(): string | undefined {
  const token = process.env[PAIRING_VARIABLE];
  Reflect.deleteProperty(process.env, PAIRING_VARIABLE);
  return token;
}

export async function callerFor(
  token: string | undefined,
  onStatus: (text: string) => void,
): Promise<SigningJob['call']> {
  if (!token?.trim())
    throw new InvalidInput(
      `${PAIRING_VARIABLE} is not set, or is empty. Set it to the token that "countersign pairing show NAME" prints for the key holder. --dry-run needs none.`,
    );
  const { relay, secret } = decodeToken(token);
  const dialling = await diallingFromEnvironment(parseRelayUrl(relay));
  return (signal) =>
    callSigner({
      relay,
      secret,
      connect: (_, stopped) => dial(dialling, stopped),
      signal,
      onStatus,
    });
}
