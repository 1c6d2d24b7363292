import type { Ring } from '../../keyring/ring.ts';
import type { Policy } from '../verdict.ts';

/** With no rules, everything is asked about. */
export function ringPolicy(ring: Ring): Policy {
  return ({ explanation }) =>
    ring.snapshot(() => ({ value: 'ask', attributes: explanation.attributes }));
}
