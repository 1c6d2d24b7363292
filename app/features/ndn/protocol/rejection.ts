// The nine errors of section 3.2: raised by our CA, and put into words for our requester.
import { CountersignError, Refused } from '../../../errors.ts';

const ERRORS = {
  'bad-interest': [1, 'The CA could not read the request. Check that it speaks NDNCERT 0.3.'],
  'bad-parameters': [
    2,
    "The CA could not use the request's parameters. Try a P-256 key, or the other form of the protocol.",
  ],
  'bad-signature': [
    3,
    "The CA did not accept the request's signature. Check this computer's clock, and start again.",
  ],
  'invalid-parameters': [4, 'The CA did not accept what was entered. Check it, and start again.'],
  'name-not-allowed': [
    5,
    'The CA will not certify this name. Ask for one that it suggests, or speak to its operator.',
  ],
  'bad-validity': [
    6,
    "The CA did not accept the validity period. Ask for a shorter one, and check this computer's clock.",
  ],
  'out-of-tries': [7, 'There are no tries left. Start a new request.'],
  'out-of-time': [
    8,
    'The request ran out of time. Start a new one, and finish the challenge sooner.',
  ],
  'no-names': [
    9,
    'The CA has no name for these details. Check them, or ask its operator which name to request.',
  ],
} as const;

const MAX_INFO_CHARACTERS = 300;

/** Our CA's answer to a request that it will not go on with. The message goes to the requester. */
export class Rejection extends Refused {
  readonly number: number;

  constructor(error: keyof typeof ERRORS, info: string) {
    super(info.slice(0, MAX_INFO_CHARACTERS));
    this.number = ERRORS[error][0];
  }
}

/** Runs one of our parsers, and turns its complaint into the protocol error `error`. */
export function rejectingAs<T>(error: keyof typeof ERRORS, read: () => T): T {
  try {
    return read();
  } catch (cause) {
    throw cause instanceof CountersignError ? new Rejection(error, cause.message) : cause;
  }
}

/** What a user is told when a CA answers with an error. */
export function refusalFor({ code, info }: { code: number; info: string }): Refused {
  const [, advice = 'The CA refused the request. Speak to its operator.'] =
    Object.values(ERRORS).find(([number]) => number === code) ?? [];
  const said = info.slice(0, MAX_INFO_CHARACTERS).replace(/\.$/, '');
  return new Refused(`${advice} It answered with error ${code}${said && `: "${said}"`}.`);
}
