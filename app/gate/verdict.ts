import type { Question } from './request.ts';

/** What the owner's policy says of a request. */
export interface Verdict {
  value: 'deny' | 'ask' | 'allow';
  /** The rule that gave `deny` or `allow`, as the audit log should name it: `Rule "Nightly builds"`. */
  rule?: string | undefined;
  /** Why a rule that might have allowed the request did not, or a deny rule held in doubt. For the person. */
  doubt?: string | undefined;
  /** Everything that the policy was told. The audit log keeps it, so that a draft can be tried on past requests. */
  attributes: Record<string, string>;
}

/** Synchronous, because the gate calls it inside the transaction that records the decision. To throw is to deny. */
export type Policy = (question: Question) => Verdict;

/** The limits on any policy: it may wave through only what is understood, unremarkable and asked by someone known. */
export function mayPassByPolicy({ requester, explanation }: Question): boolean {
  const isKnown = requester.kind !== 'anonymous' && requester.kind !== 'secret';
  return isKnown && explanation.assurance === 'understood' && explanation.warnings.length === 0;
}
