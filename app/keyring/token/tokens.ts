// Finding tokens, and all that may be done with one without the gate. Nothing here uses a private key.
import { messageOf, Unavailable } from '../../errors.ts';
import type { TokenReference } from '../keys.ts';
import type { Ring } from '../ring.ts';
import { type InputOf, tokensAt, type TokenStatus } from './messages.ts';
import { processFor } from './module-process.ts';
import { knownModuleAt, knownModules, type Module, whyNoTokens } from './modules.ts';

export interface Token extends TokenStatus {
  module: Module;
}

export interface Survey {
  tokens: Token[];
  /** A sentence for each module that could not be asked. */
  problems: string[];
}

export async function tokensOf(ring: Ring, module: Module, signal: AbortSignal): Promise<Token[]> {
  const obstacle = whyNoTokens();
  if (obstacle) throw new Unavailable(obstacle);
  const tokens = await processFor(ring, module.path).list(signal);
  return tokens.map((token) => ({ ...token, module }));
}

/** Asks every known module. One that fails does not hide the tokens of the others. */
export async function surveyTokens(ring: Ring, signal: AbortSignal): Promise<Survey> {
  const obstacle = whyNoTokens();
  if (obstacle) throw new Unavailable(obstacle);
  const answers = await Promise.allSettled(
    knownModules(ring).map((module) => tokensOf(ring, module, signal)),
  );
  signal.throwIfAborted();
  return {
    tokens: answers.flatMap((answer) => (answer.status === 'fulfilled' ? answer.value : [])),
    problems: answers.flatMap((answer) =>
      answer.status === 'rejected' ? messageOf(answer.reason) : [],
    ),
  };
}

/**
 * The token that holds a key. The path in the reference may have come in a backup, so it only picks
 * among the known modules. If it is none of them, as on another computer, they are all asked.
 */
export async function locateToken(
  ring: Ring,
  reference: TokenReference,
  signal: AbortSignal,
): Promise<Token> {
  const module = knownModuleAt(ring, reference.module);
  const tokens = module
    ? await tokensOf(ring, module, signal)
    : (await surveyTokens(ring, signal)).tokens;
  const [token] = tokensAt(tokens, reference);
  if (token) return token;

  const name = `The token "${reference.label}", serial number ${reference.serial},`;
  throw new Unavailable(
    module
      ? `${name} is not connected. Connect it and try again.`
      : `${name} was not found. It was last used through ${reference.module}, which is not among this key ring's PKCS#11 modules. If you trust that file, add it in Settings or with "countersign token module add".`,
  );
}

export function administer(ring: Ring, token: Token, signal: AbortSignal) {
  const module = processFor(ring, token.module.path);
  return {
    logIn: (input: InputOf<'logIn'>) => module.call('logIn', token, input, signal),
    /** Goes ahead even if the work was cancelled. */
    logOut: () => module.call('logOut', token, {}, ring.closed),
    read: () => module.call('read', token, {}, signal),
    generate: (input: InputOf<'generate'>) => module.call('generate', token, input, signal),
    certificatesOf: (input: InputOf<'certificatesOf'>) =>
      module.call('certificatesOf', token, input, signal),
    writeCertificate: (input: InputOf<'writeCertificate'>) =>
      module.call('writeCertificate', token, input, signal),
  };
}

export type Administration = ReturnType<typeof administer>;

export function unloadModule(ring: Ring, path: string): void {
  processFor(ring, path).end();
}
