import { credentialDocument } from '../../formats/keynote/credentials.ts';
import { fixedMembersOf } from '../../formats/keynote/licensees.ts';
import { principalName } from '../../formats/keynote/principals.ts';
import { POLICY } from '../../formats/keynote/query.ts';
import { credentialIn, parseRule, type Standing, standingOf } from '../../gate/policy/rulebook.ts';
import type { Document } from '../../keyring/documents.ts';
import { ACCEPTANCES, currentPairings, RULES } from '../../keyring/policy.ts';
import type { Ring } from '../../keyring/ring.ts';
import { standingAdvice } from './advice.ts';

export const STANDINGS: Record<Standing, string> = {
  accepted: 'You have accepted it.',
  'not-accepted': 'It does not count until you accept it.',
  withdrawn: 'You have withdrawn it.',
  binned: 'It is in the bin. To make it count, restore it and then accept it.',
  weak: 'It is signed with a weak hash, and does not count unless you allow those.',
  damaged: 'It is damaged. Import it again.',
};

export const credentialsOf = (ring: Ring) =>
  ring.documents.list().filter(({ format, binnedAt }) => format === 'keynote' && !binnedAt);

/** The ids of the principals to which the policy passes anything at all. */
export function trustedPrincipals(ring: Ring): Set<string> {
  const assertions = [
    ...ring
      .collection(RULES)
      .list()
      .flatMap((rule) => (rule.enabled ? parseRule(rule).assertions : [])),
    ...credentialsOf(ring)
      .filter((document) => standingOf(ring, document) === 'accepted')
      .flatMap((document) => credentialIn(ring, document)?.assertion ?? []),
  ];
  const trusted = new Set([POLICY.id]);
  for (const id of trusted) {
    for (const { authorizer, licensees } of assertions) {
      if (typeof authorizer === 'function' || authorizer.id !== id) continue;
      for (const member of fixedMembersOf(licensees)) trusted.add(member.id);
    }
  }
  return trusted;
}

export function describe(ring: Ring, document: Document, trusted = trustedPrincipals(ring)) {
  const { id, sha256, label, issuer, notAfter } = document;
  const [credential, standing] = [credentialIn(ring, document), standingOf(ring, document)];
  const acceptance = standing === 'accepted' ? ring.collection(ACCEPTANCES).get(sha256) : undefined;
  const pairings = acceptance?.pairings ?? currentPairings(ring);

  const warnings = credential ? [...standingAdvice(ring, credential.assertion, pairings)] : [];
  if (credential?.weakHash)
    warnings.push(`It is signed with ${credential.weakHash}, which is weak.`);
  if (credential && !trusted.has(credential.signer.id))
    warnings.push(`No rule trusts ${principalName(credential.signer)}, so it grants nothing.`);
  return {
    id,
    sha256,
    label,
    issuer,
    notAfter,
    standing,
    sentence: STANDINGS[standing],
    warnings,
    facts: credential ? credentialDocument(credential).facts : [],
  };
}
