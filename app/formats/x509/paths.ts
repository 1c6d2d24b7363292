// Builds the paths from a certificate to a trust anchor, and picks the best.
import { equalBytes, toHex } from '../../crypto/bytes.ts';
import { attempt, LimitExceeded } from '../../errors.ts';
import { type Certificate, isSelfSigned } from './certificate.ts';
import type { Crl } from './crl.ts';
import { authorityKeyIdentifierIn, EXTENSION, keyIdentifierIn, keyUsagesIn } from './extensions.ts';
import { comparableName, type DistinguishedName, shortName } from './names.ts';
import {
  type Circumstances,
  extensionProblems,
  type Findings,
  issuingProblems,
  maySignLists,
  quoted,
  revocationFindings,
  type SignedList,
  signatureFindings,
  validityProblems,
} from './path-rules.ts';
import { policyFault } from './policies.ts';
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
  /** The revocation lists that it was looked for in. */
  lists: Crl[];
}

/** What the search for a path shares with the searches for the paths of the keys that sign lists. */
interface Search {
  budget: { left: number };
  /** Signers whose own paths are being judged, and who cannot vouch for themselves. */
  pending: Certificate[];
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

/** The authorities along a path, each named once however many keys it has. */
const lineOf = (path: Certificate[]): string =>
  [...new Set(path.map(({ subject }) => comparableName(subject)))].join('\n');

/**
 * RFC 5280, section 6.3.3 (f), asks for a valid path to the same anchor. It must also run through the
 * same authorities, or any of them could certify a namesake of another and speak for it.
 */
function isOfSameAuthority(
  signer: Certificate,
  above: Certificate[],
  trust: Trust,
  { budget, pending }: Search,
): boolean {
  const isSigner = ({ bytes }: Certificate) => equalBytes(bytes, signer.bytes);
  const anchor = above.at(-1);
  if (!anchor || !trust.isAnchor(anchor) || !maySignLists(signer)) return false;
  if (pending.some(isSigner)) return false;
  if (above.some(isSigner)) return true;
  // Or anyone whose certificate has the authority's name and no key usage could speak for it.
  if (!signer.authority && !keyUsagesIn(signer.extensions)) return false;

  const search = { budget, pending: [...pending, signer] };
  for (const path of pathsFrom([signer], signer, trust, budget)) {
    const isAlike =
      equalBytes((path.at(-1) ?? signer).spki, anchor.spki) && lineOf(path) === lineOf(above);
    if (isAlike && faultsIn(judge(path, trust, search)) === 0) return true;
  }
  return false;
}

/** The lists of the authority at the start of `above`, signed with that key or with another of its own. */
function listsFrom(above: Certificate[], trust: Trust, search: Search): SignedList[] {
  const [issuer] = above;
  if (!issuer) return [];
  const name = comparableName(issuer.subject);
  const verdicts = new Map<string, boolean>();
  function isGenuine(signer: Certificate): boolean {
    const id = toHex(signer.bytes);
    const verdict = verdicts.get(id) ?? isOfSameAuthority(signer, above, trust, search);
    verdicts.set(id, verdict);
    return verdict;
  }

  return trust
    .listsOf(issuer)
    .filter((crl) => comparableName(crl.issuer) === name)
    .flatMap((crl) => {
      const signer = isSignedBy(crl, issuer.spki)
        ? issuer
        : trust
            .candidatesFor(issuer.subject)
            .filter(({ subject }) => comparableName(subject) === name)
            .find((other) => isSignedBy(crl, other.spki) && isGenuine(other));
      return signer ? [{ crl, signer }] : [];
    });
}

function judge(path: Certificate[], trust: Trust, search: Search): PathStep[] {
  const top = path.at(-1);
  const policy = top && trust.isAnchor(top) ? policyFault(path.slice(0, -1)) : undefined;
  return path.map((certificate, index) => {
    const issuer = path[index + 1];
    const isAnchor = !issuer && trust.isAnchor(certificate);
    const signature = issuer && signatureFindings(certificate, issuer);
    const lists = listsFrom(path.slice(index + 1), trust, search);
    const revocation = revocationFindings(certificate, issuer, lists, trust);
    const limitsPolicies = certificate.extensions.some(
      ({ oid }) => oid === EXTENSION.policyConstraints || oid === EXTENSION.inhibitAnyPolicy,
    );
    return {
      certificate,
      isAnchor,
      lists: lists.map(({ crl }) => crl),
      problems: [
        ...(signature?.problems ?? []),
        ...revocation.problems,
        ...validityProblems(certificate, trust.at ?? new Date()),
        ...extensionProblems(certificate),
        ...(index > 0 ? issuingProblems(certificate, path.slice(0, index), isAnchor) : []),
        ...(policy?.certificate === certificate
          ? [{ rule: 'policy' as const, message: `${quoted(certificate)} ${policy.words}.` }]
          : []),
        ...(issuer || isAnchor
          ? []
          : [{ rule: 'trust' as const, message: whyUntrusted(certificate, path.length) }]),
      ],
      notes: [
        ...(signature?.notes ?? []),
        ...revocation.notes,
        ...(isAnchor && limitsPolicies
          ? [`${quoted(certificate)} is the anchor, so its limits on policies are not applied.`]
          : []),
      ],
    };
  });
}

function faultsIn(steps: PathStep[]): number {
  return steps.flatMap(({ problems }) => problems).length + (steps.at(-1)?.isAnchor ? 0 : 100);
}

/**
 * A valid path if there is one, or else the one that comes nearest. It runs from `certificate`
 * upwards, and is valid if no step has a problem.
 */
export function bestPath(certificate: Certificate, trust: Trust): PathStep[] {
  const search = { budget: { left: MAX_CANDIDATES }, pending: [] };
  let best = { steps: [] as PathStep[], faults: Infinity };
  for (const path of pathsFrom([certificate], certificate, trust, search.budget)) {
    const steps = judge(path, trust, search);
    const faults = faultsIn(steps);
    if (faults < best.faults) best = { steps, faults };
    if (faults === 0) break;
  }
  return best.steps;
}
