// Certificate policies (RFC 5280, section 6.1), for a verifier that accepts any policy.
//
// The verdict rests only on whether the policy tree is empty, so only its deepest level is kept, as
// a set. The work is then linear, where mappings can make the tree itself grow exponentially.
import { attempt } from '../../errors.ts';
import { type Asn1, TAG } from '../asn1.ts';
import { type CertificateFields, isSelfIssued } from './certificate.ts';
import { EXTENSION, extensionValue } from './extensions.ts';

const ANY_POLICY = '2.5.29.32.0';

export interface PolicyFault {
  certificate: CertificateFields;
  /** What follows the certificate's name in a sentence. */
  words: string;
}

/** An implicitly tagged count of certificates. */
function skipCount(node: Asn1 | undefined): number {
  if (!node) return Infinity;
  const [first = 0x80] = node.content;
  return first >= 0x80 ? 0 : node.content.reduce((value, byte) => value * 256 + byte, 0);
}

function termsOf({ extensions }: CertificateFields) {
  const list = (oid: string) => extensionValue(extensions, oid)?.expect(TAG.sequence);
  const constraints = list(EXTENSION.policyConstraints);
  return {
    // Policies that cannot be read are none, which fails wherever one is needed.
    policies: attempt(() => list(EXTENSION.policies)?.children.map((one) => one.at(0).oid())) ?? [],
    mappings: (list(EXTENSION.policyMappings)?.children ?? []).map((pair) => ({
      from: pair.at(0).oid(),
      to: pair.at(1).oid(),
    })),
    requireAfter: skipCount(constraints?.tagged(0)),
    mapFor: skipCount(constraints?.tagged(1)),
    anyFor: extensionValue(extensions, EXTENSION.inhibitAnyPolicy)?.count() ?? Infinity,
  };
}

type Terms = ReturnType<typeof termsOf>;

/** Section 6.1.3 (d) and (e). */
function validPolicies(expected: Set<string>, { policies }: Terms, allowsAny: boolean) {
  return new Set([
    ...policies.filter(
      (policy) => policy !== ANY_POLICY && (expected.has(policy) || expected.has(ANY_POLICY)),
    ),
    ...(allowsAny && policies.includes(ANY_POLICY) ? expected : []),
  ]);
}

/** Section 6.1.4 (b). */
function expectedBelow(valid: Set<string>, { mappings }: Terms, allowsMapping: boolean) {
  const expected = new Set(valid);
  for (const { from } of mappings) expected.delete(from);
  for (const { from, to } of allowsMapping ? mappings : [])
    if (valid.has(from) || valid.has(ANY_POLICY)) expected.add(to);
  return expected;
}

/** `path` runs from the leaf upwards, and leaves out the anchor. */
export function policyFault(path: CertificateFields[]): PolicyFault | undefined {
  let expected = new Set([ANY_POLICY]);
  let [requireAfter, mapFor, anyFor] = [Infinity, Infinity, Infinity];

  for (const certificate of path.toReversed()) {
    const terms = attempt(() => termsOf(certificate));
    if (!terms) return { certificate, words: 'has limits on policies that cannot be read' };
    const isLeaf = certificate === path[0];
    const counts = isLeaf || !isSelfIssued(certificate);
    const valid = validPolicies(expected, terms, anyFor > 0 || !counts);

    const isRequired = isLeaf ? requireAfter <= 1 || terms.requireAfter === 0 : requireAfter <= 0;
    if (isRequired && valid.size === 0)
      return {
        certificate,
        words: 'has no certificate policy that holds along the whole chain, which requires one',
      };
    if (isLeaf) break;
    if (terms.mappings.some(({ from, to }) => from === ANY_POLICY || to === ANY_POLICY))
      return { certificate, words: 'maps to or from "any policy", which is not allowed' };

    expected = expectedBelow(valid, terms, mapFor > 0);
    requireAfter = Math.min(requireAfter - Number(counts), terms.requireAfter);
    mapFor = Math.min(mapFor - Number(counts), terms.mapFor);
    anyFor = Math.min(anyFor - Number(counts), terms.anyFor);
  }
  return undefined;
}
