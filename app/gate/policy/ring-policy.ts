import type { Ring } from '../../keyring/ring.ts';
import type { Policy } from '../verdict.ts';
import { attributesOf } from './attributes.ts';
import { dayCounter, mayReadCounts } from './counts.ts';
import { decide } from './decision.ts';
import { rulebookKeeper } from './rulebook.ts';

/** The owner's rules and accepted credentials. With no rules, everything is asked about. */
export function ringPolicy(ring: Ring): Policy {
  const currentRulebook = rulebookKeeper(ring);
  const withCounts = dayCounter(ring);

  return (question) =>
    ring.snapshot(() => {
      const [book, now] = [currentRulebook(), new Date()];
      const attributes = attributesOf(question, now);
      if (book.size === 0) return { value: 'ask', attributes };
      // Counting starts by reading the whole day's log, which a policy without limits need not wait for.
      const counted = mayReadCounts(book)
        ? withCounts(attributes, now, question.amount)
        : attributes;
      return decide(ring, book, { ...counted, ...question.counts });
    });
}
