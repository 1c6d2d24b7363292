// Deleting an item takes no passphrase, so it must not let the policy allow more than it did.
import { attempt, Refused } from '../../errors.ts';
import type { Assertion } from '../../formats/keynote/assertions.ts';
import { fixedMembersOf } from '../../formats/keynote/licensees.ts';
import { principalName } from '../../formats/keynote/principals.ts';
import { RULES } from '../../keyring/policy.ts';
import type { Ring } from '../../keyring/ring.ts';
import { recordAgainst } from './objections.ts';
import { parseRule, rulebookOf } from './rulebook.ts';

function unexpiredPrincipalsOf({ authorizer, licensees }: Assertion) {
  return [authorizer, ...fixedMembersOf(licensees)]
    .filter((mention) => typeof mention !== 'function')
    .filter(({ certificate }) => !certificate || certificate.notAfter >= new Date());
}

/** Does `deletion` in a transaction, and undoes it if it clears the name of anyone whom the policy names. */
export function keepingObjections<Result>(ring: Ring, deletion: () => Result): Result {
  return ring.transaction(() => {
    const rules = ring
      .collection(RULES)
      .list()
      .filter((rule) => parseRule(rule).problems.length === 0);
    const barred = [...rulebookOf(ring, rules)].flatMap(([assertion, origin]) =>
      unexpiredPrincipalsOf(assertion)
        .filter((principal) => attempt(() => recordAgainst(ring, principal)))
        .map((principal) => ({ principal, origin })),
    );

    const result = deletion();
    const cleared = barred.find(({ principal }) => !recordAgainst(ring, principal));
    if (!cleared) return result;
    const { kind, name } = cleared.origin;
    throw new Refused(
      `Nothing was deleted, because the key ring would forget that ${principalName(cleared.principal)} is revoked or compromised, and the ${kind} "${name}" would count again. ${kind === 'rule' ? 'Remove' : 'Withdraw'} that ${kind} first.`,
    );
  });
}
