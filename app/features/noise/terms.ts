// What a signer adds to a subject, from what they typed.
import { randomBytes } from 'node:crypto';
import { InvalidInput } from '../../errors.ts';
import { DAY_MS, parseDate, toRfc3339 } from '../../formats/dates.ts';
import type { Meta, Terms } from './format/messages.ts';

const NONCE_BYTES = 16;
const NO_END = /^(never|forever|none)$/i;

export interface Wishes {
  from?: string | undefined;
  until: string;
  nonce: boolean;
  meta: Meta[];
}

/** Whole days cannot carry a watermark, so a period starts at midnight unless it is too short for that. */
function periodOf({ from, until }: Wishes): { start: Date; end: Date | undefined } {
  function startingAt(typed: string) {
    const start = parseDate(typed, { field: 'from' });
    const end = NO_END.test(until.trim())
      ? undefined
      : parseDate(until, { field: 'until', edge: 'end', from: start });
    return { start, end };
  }
  if (from?.trim()) return startingAt(from);
  const { start, end } = startingAt('today');
  return end && end.getTime() - start.getTime() < 2 * DAY_MS ? startingAt('now') : { start, end };
}

/** There is always a start, which fixes where the subject ends in the signed bytes. */
export function makeTerms(wishes: Wishes): Terms {
  const { start, end } = periodOf(wishes);
  if (end && end <= start) {
    throw new InvalidInput(
      `The signature would end (${toRfc3339(end)}) before it starts (${toRfc3339(start)}).`,
      'until',
    );
  }
  return {
    nonce: wishes.nonce ? randomBytes(NONCE_BYTES) : undefined,
    validFrom: toRfc3339(start),
    validTo: end && toRfc3339(end),
    meta: wishes.meta,
  };
}
