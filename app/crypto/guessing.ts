// How hard a passphrase would be to guess. The word lists are large, so import this only when it is needed.
import { ZxcvbnFactory } from '@zxcvbn-ts/core';
import { adjacencyGraphs, dictionary } from '@zxcvbn-ts/language-common';

/** The work grows faster than the length, so only this much is judged. What follows can only add to it. */
const JUDGED_LENGTH = 64;

/** Powers of ten of guesses. zxcvbn's own scores stop at 10, and whoever has a file can guess for years. */
const FAIR = 10;
const STRONG = 14;

const ADVICE = 'Four or five unrelated words are much safer.';

/** By zxcvbn's name for the flaw. None quotes the passphrase. */
const FLAWS: Record<string, string> = {
  straightRow: 'It follows a pattern on the keyboard.',
  keyPattern: 'It follows a pattern on the keyboard.',
  simpleRepeat: 'It repeats itself.',
  extendedRepeat: 'It repeats itself.',
  sequences: 'It is built on a sequence.',
  recentYears: 'It is built on a year.',
  dates: 'It is built on a date.',
  topTen: 'It is one of the first that anyone would try.',
  topHundred: 'It is one of the first that anyone would try.',
  common: 'It is in common use.',
  similarToCommon: 'It is close to one in common use.',
};

export interface Strength {
  level: 'weak' | 'fair' | 'strong';
  advice: string;
}

const estimator = new ZxcvbnFactory({
  graphs: adjacencyGraphs,
  dictionary: { ...dictionary, product: ['countersign', 'passphrase', 'keyring', 'backup'] },
  maxLength: JUDGED_LENGTH,
  l33tMaxSubstitutions: 20,
});

export function strengthOf(passphrase: string): Strength {
  const { guessesLog10, feedback } = estimator.check(passphrase);
  if (guessesLog10 >= STRONG) return { level: 'strong', advice: 'It would be hard to guess.' };
  if (guessesLog10 >= FAIR) return { level: 'fair', advice: 'Another word or two would help.' };
  const flaw = FLAWS[feedback.warning ?? ''] ?? 'It could be guessed.';
  return { level: 'weak', advice: `${flaw} ${ADVICE}` };
}
