// Credentials in the ring. One counts only from when the owner accepts it with the passphrase.
import { Conflict, NotFound } from '../../../errors.ts';
import { credentialDocument, readCredential } from '../../../formats/keynote/credentials.ts';
import { fixedMembersOf } from '../../../formats/keynote/licensees.ts';
import { principalName } from '../../../formats/keynote/principals.ts';
import { POLICY } from '../../../formats/keynote/query.ts';
import { credentialIn, parseRule, type Standing, standingOf } from '../../../gate/policy/rulebook.ts';
import type { Document } from '../../../keyring/documents.ts';
import { ACCEPTANCES, currentPairings, RULES } from '../../../keyring/policy.ts';
import type { Ring } from '../../../keyring/ring.ts';
import { findDocument } from '../../../workspace/lookup.ts';
import { ITEM, operation, PASSPHRASE } from '../../../workspace/operation.ts';
import { standingAdvice } from '../advice.ts';
import { changePolicy } from './rules.ts';

export const STANDINGS: Record<Standing, string> = {
  accepted: 'You have accepted it.',
  'not-accepted': 'It does not count until you accept it.',
  withdrawn: 'You have withdrawn it.',
  binned: 'It is in the bin. To make it count, restore it and then accept it.',
  weak: 'It is signed with a weak hash, and does not count unless you allow those.',
  damaged: 'It is damaged. Import it again.',
};

const credentialsOf = (ring: Ring) =>
  ring.documents.list().filter(({ format, binnedAt }) => format === 'keynote' && !binnedAt);

/** The ids of the principals to which the policy passes anything at all. */
function trustedPrincipals(ring: Ring): Set<string> {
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

function describe(ring: Ring, document: Document, trusted = trustedPrincipals(ring)) {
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

export const listPolicyCredentials = operation({}, ({ workspace: { ring } }) =>
  ring.snapshot(() => {
    const trusted = trustedPrincipals(ring);
    return credentialsOf(ring).map((document) => describe(ring, document, trusted));
  }),
);

export const showPolicyCredential = operation({ item: ITEM }, ({ workspace: { ring } }, { item }) =>
  describe(ring, findDocument(ring, item, 'keynote')),
);

function record(ring: Ring, document: Document, withdrawnAt?: string) {
  const { label, sha256, addedAt } = document;
  const pairings = currentPairings(ring);
  ring.collection(ACCEPTANCES).put({ label, sha256, addedAt, pairings, withdrawnAt });
  const result = describe(ring, document);
  return {
    summary: `${withdrawnAt ? 'Withdraw' : 'Accept'} the credential "${label}"`,
    facts: [{ label: 'SHA-256', value: sha256, style: 'hash' as const }, ...result.facts],
    result,
  };
}

const CHOICE = { item: ITEM, ringPassphrase: PASSPHRASE };

/** Accepting it again renews it for the present pairings. */
export const acceptPolicyCredential = operation(CHOICE, (context, { item, ringPassphrase }) =>
  changePolicy(context, ringPassphrase, (ring) => {
    const document = findDocument(ring, item, 'keynote');
    if (document.binnedAt)
      throw new NotFound(`"${document.label}" is in the bin. Restore it first.`);
    readCredential(ring.documents.body(document));
    return record(ring, document);
  }),
);

export const withdrawPolicyCredential = operation(CHOICE, (context, { item, ringPassphrase }) =>
  changePolicy(context, ringPassphrase, (ring) => {
    const document = findDocument(ring, item, 'keynote');
    if (standingOf(ring, document) === 'withdrawn')
      throw new Conflict(`"${document.label}" is already withdrawn.`);
    return record(ring, document, new Date().toISOString());
  }),
);
