// Finding tokens, and all that may be done with one without the gate. Nothing here uses a private key.
import { CountersignError, messageOf, Unavailable } from '../../errors.ts';
import type { TokenReference } from '../keys.ts';
import type { Ring } from '../ring.ts';
import type { InputOf, KeyAddress, TokenStatus } from './messages.ts';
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

/** `afresh` starts even a module that needs no login again, so that it sees keys made since. */
export async function tokensOf(
  ring: Ring,
  module: Module,
  signal: AbortSignal,
  afresh = false,
): Promise<Token[]> {
  const obstacle = whyNoTokens();
  if (obstacle) throw new Unavailable(obstacle);
  const tokens = await processFor(ring, module.path).list(signal, afresh);
  return tokens.map((token) => ({ ...token, module }));
}

/** Asks every known module. One that fails does not hide the tokens of the others. */
export async function surveyTokens(
  ring: Ring,
  signal: AbortSignal,
  afresh = false,
): Promise<Survey> {
  const obstacle = whyNoTokens();
  if (obstacle) throw new Unavailable(obstacle);
  const answers = await Promise.allSettled(
    knownModules(ring).map((module) => tokensOf(ring, module, signal, afresh)),
  );
  signal.throwIfAborted();
  return {
    tokens: answers.flatMap((answer) => (answer.status === 'fulfilled' ? answer.value : [])),
    problems: answers.flatMap((answer) =>
      answer.status === 'rejected' ? messageOf(answer.reason) : [],
    ),
  };
}

/** The token that `reference` names. One that was given another label is still found. */
function namedAmong(tokens: Token[], { serial, label }: TokenReference): Token | undefined {
  const numbered = tokens.filter((token) => token.serial === serial);
  return numbered.length === 1 && serial !== ''
    ? numbered[0]
    : numbered.find((token) => token.label === label);
}

/**
 * Tokens that need no login may share a serial number and change labels, but they show their keys.
 * One that fails does not keep us from the others.
 */
async function holderAmong(
  ring: Ring,
  tokens: Token[],
  { serial, label }: TokenReference,
  key: KeyAddress,
  signal: AbortSignal,
): Promise<{ holder?: Token; fault?: CountersignError | undefined }> {
  const likeliestFirst = tokens
    .filter((token) => !token.needsLogin && token.serial === serial)
    .sort((one, other) => Number(other.label === label) - Number(one.label === label));
  let fault: CountersignError | undefined;
  for (const token of likeliestFirst) {
    try {
      if (await processFor(ring, token.module.path).call('holds', token, { key }, signal))
        return { holder: token };
    } catch (error) {
      signal.throwIfAborted();
      if (!(error instanceof CountersignError)) throw error;
      fault ??= error;
    }
  }
  return { fault };
}

/**
 * The token that holds a key. The path in the reference may have come in a backup, so it only picks
 * among the known modules. If it is none of them, as on another computer, they are all asked.
 */
export async function locateToken(
  ring: Ring,
  reference: TokenReference,
  key: KeyAddress,
  signal: AbortSignal,
): Promise<Token> {
  const module = knownModuleAt(ring, reference.module);
  for (const afresh of [false, true]) {
    const tokens = module
      ? await tokensOf(ring, module, signal, afresh)
      : (await surveyTokens(ring, signal, afresh)).tokens;
    const named = namedAmong(tokens, reference);
    if (named?.needsLogin) return named;
    const { holder, fault } = await holderAmong(ring, tokens, reference, key, signal);
    if (holder) return holder;
    if (fault && afresh) throw fault;
    if (named && afresh) return named;
    // Only a module that was left running can have missed something.
    if (tokens.every(({ needsLogin }) => needsLogin)) break;
  }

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
