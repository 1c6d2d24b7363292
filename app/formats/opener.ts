import type { Derivation } from '../crypto/kdf-algorithms.ts';
import { checkCost, deriveKey, MAX_ROUNDS } from '../crypto/kdf.ts';
import { LimitExceeded, PassphraseNeeded, WrongPassphrase } from '../errors.ts';
import { pacer } from '../waiting.ts';
import { counted } from './display.ts';

/** Many entries, each within the limit, must not add up to hours. */
const MAX_ROUNDS_IN_A_FILE = 6 * MAX_ROUNDS;

/** What a reader needs for the encrypted parts of one file: its passphrase, and a budget of work. */
export class Opener {
  readonly passphrase: string | undefined;
  readonly signal: AbortSignal | undefined;
  /** For keys that have passphrases of their own. */
  readonly keyPassphrases: string[];
  readonly #pace: ReturnType<typeof pacer>;
  #rounds = 0;
  #steps = 0;

  constructor(
    passphrase?: string,
    signal?: AbortSignal,
    {
      keyPassphrases = [],
      progress,
    }: { keyPassphrases?: string[]; progress?: (message: string) => void } = {},
  ) {
    this.keyPassphrases = keyPassphrases;
    this.#pace = pacer(signal, progress);
    this.passphrase = passphrase;
    this.signal = signal;
  }

  /**
   * The passphrases to try, in order. Formats do not say how accents are composed and systems
   * differ, so both forms are here. So is the empty one, which nobody should be asked for.
   */
  get candidates(): string[] {
    const forms = (typed: string) => [typed, typed.normalize('NFC'), typed.normalize('NFD')];
    return [...new Set([this.passphrase ?? '', ...this.keyPassphrases, ''].flatMap(forms))];
  }

  /** Comes before each entry, since thousands take seconds. */
  step(): Promise<void> {
    this.#steps++;
    return this.#pace(() => `Read ${counted(this.#steps, 'entry', 'entries')}…`);
  }

  async derive(derivation: Derivation): Promise<Uint8Array> {
    this.#rounds += checkCost(derivation);
    if (this.#rounds > MAX_ROUNDS_IN_A_FILE) {
      throw new LimitExceeded(
        `This file asks for more than ${MAX_ROUNDS_IN_A_FILE} key-derivation rounds in all, which is the limit.`,
      );
    }
    return deriveKey(derivation, this.signal);
  }

  /** The first result that `open` gives for a candidate. `what` names the thing in the error if there is none. */
  async withPassphrase<T>(
    what: string,
    open: (passphrase: string) => Promise<T | undefined>,
  ): Promise<T> {
    for (const candidate of this.candidates) {
      const result = await open(candidate);
      if (result !== undefined) return result;
    }
    throw this.failure(what);
  }

  /** For when the file `what` has opened, and its `entry` has not. */
  keyFailure(what: string, entry: string): WrongPassphrase {
    return new WrongPassphrase(
      this.keyPassphrases.length === 0
        ? `The passphrase opens this ${what}, but ${entry} has a different one.`
        : `The key passphrase is wrong for ${entry}.`,
      'keyPassphrase',
    );
  }

  failure(what: string): PassphraseNeeded | WrongPassphrase {
    return this.passphrase === undefined
      ? new PassphraseNeeded(`This ${what} is protected by a passphrase.`)
      : new WrongPassphrase(`The passphrase is wrong for this ${what}.`);
  }
}
