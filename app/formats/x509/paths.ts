// Builds the paths from a certificate to a trust anchor, and picks the best.
import { equalBytes } from '../../crypto/bytes.ts';
import { attempt, LimitExceeded } from '../../errors.ts';
import { type Certificate, isSelfSigned } from './certificate.ts';
import { authorityKeyIdentifierIn, EXTENSION, keyIdentifierIn } from './extensions.ts';
import { comparableName, type DistinguishedName, shortName } from './names.ts';
import {
  type Circumstances,
  extensionProblems,
  type Findings,
  issuingProblems,
  quoted,
  revocationFindings,
  signatureFindings,
  validityProblems,
} from './path-rules.ts';
import { isSignedBy } from './signed.ts';

const MAX_LENGTH = 10;
/** Authorities that certify each other can make more paths than could ever be tried. */
const MAX_CANDIDATES = 500;

export interface Trust extends Circumstances {
  /** Certificates that may have the subject `name`, anchors included. */
  candidatesFor(name: DistinguishedName): Certificate[];
  isAnchor(certificate: Certificate): boolean;
}

export interface PathStep extends Findings {
  certificate: Certificate;
  isAnchor: boolean;
}

function identifiersDiffer(certificate: Certificate, issuer: Certificate): boolean {
  const wanted = attempt(() => authorityKeyIdentifierIn(certificate.extensions));
  const offered = attempt(() => keyIdentifierIn(issuer.extensions));
  return Boolean(wanted && offered && !equalBytes(wanted, offered));
}

function* pathsFrom(
  path: Certificate[],
  last: Certificate,
  trust: Trust,
  budget: { left: number },
): Generator<Certificate[]> {
  if (trust.isAnchor(last) || path.length === MAX_LENGTH) return yield path;

  const name = comparableName(last.issuer);
  const named = trust
    .candidatesFor(last.issuer)
    .filter(
      ({ subject, bytes }) =>
        comparableName(subject) === name && !path.some((used) => equalBytes(used.bytes, bytes)),
    );
  if ((budget.left -= named.length) < 0)
    throw new LimitExceeded(
      `This chain has more than ${MAX_CANDIDATES} possible issuers to try, which is the limit.`,
    );

  const signers = named.filter(({ spki }) => isSignedBy(last, spki));
  // Where no signature verifies, a namesake lets us say so, and not merely that the issuer is missing.
  const issuers = isSelfSigned(last)
    ? signers.filter((signer) => trust.isAnchor(signer))
    : signers.length > 0
      ? signers
      : named.filter((issuer) => !identifiersDiffer(last, issuer)).slice(0, 1);
  if (issuers.length === 0) yield path;
  for (const issuer of issuers) yield* pathsFrom([...path, issuer], issuer, trust, budget);
}

function whyUntrusted(top: Certificate, length: number): string {
  if (isSelfSigned(top))
    return `${quoted(top)} vouches for itself, and is not one of your trust anchors.`;
  if (length === MAX_LENGTH)
    return `The chain has no trust anchor within ${MAX_LENGTH} certificates, which is the limit.`;
  return `The certificate of "${shortName(top.issuer)}", which issued ${quoted(top)}, is missing.`;
}

function judge(path: Certificate[], trust: Trust): PathStep[] {
  return path.map((certificate, index) => {
    const issuer = path[index + 1];
    const isAnchor = !issuer && trust.isAnchor(certificate);
    const signature = issuer && signatureFindings(certificate, issuer);
    const revocation = revocationFindings(certificate, issuer, trust);
    const limitsPolicies = certificate.extensions.some(
      ({ oid }) => oid === EXTENSION.policyConstraints,
    );
    return {
      certificate,
      isAnchor,
      problems: [
        ...(signature?.problems ?? []),
        ...revocation.problems,
        ...validityProblems(certificate, trust.at ?? new Date()),
        ...extensionProblems(certificate),
        ...(index > 0 ? issuingProblems(certificate, path.slice(0, index), isAnchor) : []),
        ...(issuer || isAnchor
          ? []
          : [{ rule: 'trust' as const, message: whyUntrusted(certificate, path.length) }]),
      ],
      notes: [
        ...(signature?.notes ?? []),
        ...revocation.notes,
        ...(limitsPolicies
          ? [
              `${quoted(certificate)} limits certificate policies, which Countersign does not check.`,
            ]
          : []),
      ],
    };
  });
}

/**
 * A valid path if there is one, or else the one that comes nearest. It runs from `certificate`
 * upwards, and is valid if no step has a problem.
 */
export function bestPath(certificate: Certificate, trust: Trust): PathStep[] {
  let best = { steps: [] as PathStep[], faults: Infinity };
  for (const path of pathsFrom([certificate], certificate, trust, { left: MAX_CANDIDATES })) {
    const steps = judge(path, trust);
    const faults =
      steps.flatMap(({ problems }) => problems).length + (steps.at(-1)?.isAnchor ? 0 : 100);
    if (faults < best.faults) best = { steps, faults };
    if (faults === 0) break;
  }
  return best.steps;
}
