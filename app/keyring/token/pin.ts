import { Unavailable } from '../../errors.ts';
import type { PinRequest } from '../signer.ts';
import type { Tries } from './messages.ts';

const WARNINGS: Partial<Record<Tries, string>> = {
  low: 'A wrong PIN has been entered, so few tries may be left before the token locks.',
  last: 'This is the last try. One more wrong PIN locks the token.',
};

export function pinLocked(token: string): Unavailable {
  return new Unavailable(
    `The PIN of the token "${token}" is locked after too many wrong tries. Unblock it with its maker's tool.`,
  );
}

export function pinRequestFor(token: string, tries: Tries): PinRequest {
  return { token, warning: WARNINGS[tries] };
}
