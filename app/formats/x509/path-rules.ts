// The rules that one certificate must meet at its place in a path (RFC 5280, section 6.1).
import { equalBytes, toHex } from '../../crypto/bytes.ts';
import { attempt } from '../../errors.ts';
import { toRfc3339 } from '../dates.ts';
import { counted } from '../display.ts';
import { type Certificate, type CertificateFields, holderOf, isSelfIssued } from './certificate.ts';
import { type Crl, type CrlEntry, REASONS, standingEntries } from './crl.ts';
import { coverAllReasons } from './crl-scope.ts';
import { extensionWords, isKnownExtension } from './extension-facts.ts';
import { basicConstraintsIn, EXTENSION, keyUsagesIn, nameConstraintsIn } from './extensions.ts';
import { breaches } from './name-constraints.ts';
import { isSignedBy } from './signed.ts';

export type Rule =
  | 'trust'
  | 'signature'
  | 'expired'
  | 'not-yet-valid'
  | 'basic-constraints'
  | 'path-length'
  | 'key-usage'
  | 'name-constraints'
  | 'policy'
  | 'extension'
  | 'revoked'
  | 'revocation-list';

export interface Problem {
  rule: Rule;
  message: string;
}

export interface Findings {
  problems: Problem[];
  /** What is worth knowing and does not break the path. */
  notes: string[];
}

export interface Circumstances {
  /** Without it, now. */
  at?: Date | undefined;
  /** Lists that may be `issuer`'s. Their names and signatures are checked here. */
  listsOf(issuer: Certificate): Crl[];
  /** A revocation that is known in some other way. */
  recorded?(certificate: Certificate): Pick<CrlEntry, 'at' | 'reason'> | undefined;
  /** Whether a certificate fails if its issuer has no current list. */
  requireLists?: boolean | undefined;
}

export const quoted = (certificate: CertificateFields): string =>
  `"${holderOf(certificate) ?? 'A certificate without a subject'}"`;

const when = (date: Date) => toRfc3339(date).replace('T', ' ').replace('Z', ' UTC');
const problemIf = (isBroken: unknown, rule: Rule, message: string): Problem[] =>
  isBroken ? [{ rule, message }] : [];

export function validityProblems(certificate: CertificateFields, at: Date): Problem[] {
  const { notBefore, notAfter } = certificate;
  return [
    ...problemIf(
      at < notBefore,
      'not-yet-valid',
      `${quoted(certificate)} is not valid until ${when(notBefore)}.`,
    ),
    ...problemIf(at > notAfter, 'expired', `${quoted(certificate)} expired on ${when(notAfter)}.`),
  ];
}

export function extensionProblems(certificate: CertificateFields): Problem[] {
  const seen = new Set<string>();
  return certificate.extensions.flatMap((extension) => {
    const { oid, critical } = extension;
    const isRepeated = seen.has(oid);
    seen.add(oid);
    const has = (isBroken: boolean, what: string) =>
      problemIf(isBroken, 'extension', `${quoted(certificate)} has ${what}.`);
    const bearsOnPath =
      critical || oid === EXTENSION.nameConstraints || oid === EXTENSION.alternativeNames;
    return [
      ...has(isRepeated, `the extension ${oid} twice`),
      ...(isKnownExtension(extension)
        ? has(bearsOnPath && extensionWords(extension) === undefined, `a damaged extension, ${oid}`)
        : has(critical, `a critical extension that Countersign does not know, ${oid}`)),
    ];
  });
}

/** Whether `issuer` may vouch for the certificates `below` it, which run from the leaf upwards. */
export function issuingProblems(
  issuer: CertificateFields,
  below: CertificateFields[],
  isAnchor: boolean,
): Problem[] {
  const name = quoted(issuer);
  const constraints = basicConstraintsIn(issuer.extensions);
  const usages = keyUsagesIn(issuer.extensions);
  // Old roots predate basic constraints, and OpenSSL makes the same allowance for them.
  const isOldRoot =
    isAnchor &&
    !constraints &&
    (issuer.authority || (issuer.version === 1 && isSelfIssued(issuer)));
  const bound = below.filter((certificate, index) => index === 0 || !isSelfIssued(certificate));
  const levels = bound.length - 1;
  const limit = constraints?.pathLength ?? Infinity;
  // A damaged extension is reported by `extensionProblems`.
  const names = attempt(() => nameConstraintsIn(issuer.extensions));

  return [
    ...problemIf(
      !constraints?.ca && !isOldRoot,
      'basic-constraints',
      `${name} is not a certificate authority, so it cannot issue certificates.`,
    ),
    ...problemIf(
      usages && !usages.includes('keyCertSign'),
      'key-usage',
      `The key usage of ${name} does not let it sign certificates.`,
    ),
    ...problemIf(
      levels > limit,
      'path-length',
      `${name} allows ${counted(limit, 'level')} of authorities below it, and this chain has ${levels}.`,
    ),
    ...bound.flatMap((certificate, index) =>
      (names ? breaches(certificate, index === 0, names) : []).map((breach) => ({
        rule: 'name-constraints' as const,
        message: `${name} may not vouch for ${quoted(certificate)}: ${breach}.`,
      })),
    ),
  ];
}

export function signatureFindings(certificate: Certificate, issuer: Certificate): Findings {
  const { algorithm, toBeSigned } = certificate;
  const name = quoted(certificate);
  const agrees = equalBytes(
    toBeSigned.at(toBeSigned.tagged(0) ? 2 : 1).encoded,
    certificate.algorithmIdentifier,
  );
  const fault = !algorithm
    ? `${name} is signed with an algorithm that Countersign does not accept.`
    : !agrees
      ? `${name} names two different signature algorithms.`
      : !isSignedBy(certificate, issuer.spki) &&
        `The signature on ${name} was not made by the key of ${quoted(issuer)}.`;
  const isWeak = algorithm && 'hash' in algorithm && algorithm.hash === 'sha1';
  return {
    problems: fault ? [{ rule: 'signature', message: fault }] : [],
    notes: isWeak ? [`${name} is signed with SHA-1, which many programs no longer accept.`] : [],
  };
}

/** A list in an issuer's name, and the certificate of the key that signed it. */
export interface SignedList {
  crl: Crl;
  signer: Certificate;
}

export const maySignLists = ({ extensions }: CertificateFields): boolean =>
  keyUsagesIn(extensions)?.includes('cRLSign') ?? true;

export function revocationFindings(
  certificate: Certificate,
  issuer: Certificate | undefined,
  signedLists: SignedList[],
  circumstances: Circumstances,
): Findings {
  const { at, requireLists } = circumstances;
  const name = quoted(certificate);
  const lists = signedLists.map(({ crl }) => crl);
  const [revocation] = [
    circumstances.recorded?.(certificate),
    standingEntries(lists).get(toHex(certificate.serial)),
  ]
    .filter((one) => one !== undefined)
    .sort((a, b) => a.at.localeCompare(b.at));

  if (revocation) {
    const message = `${name} was revoked on ${when(new Date(revocation.at))}: ${REASONS[revocation.reason].words}.`;
    const cameLater = at !== undefined && at < new Date(revocation.at);
    if (!cameLater) return { problems: [{ rule: 'revoked', message }], notes: [] };
    return { problems: [], notes: [`${message} That is after the date of this check.`] };
  }
  if (!issuer) return { problems: [], notes: [] };

  const moment = at ?? new Date();
  const current = signedLists
    .filter(({ signer }) => maySignLists(signer))
    .map(({ crl }) => crl)
    .filter(({ thisUpdate, nextUpdate = moment }) => thisUpdate <= moment && moment <= nextUpdate);
  if (coverAllReasons(current, certificate)) return { problems: [], notes: [] };
  const message = `There is no ${lists.length > 0 ? 'current and complete ' : ''}revocation list from ${quoted(issuer)}, so ${name} may have been revoked.`;
  return {
    problems: problemIf(requireLists, 'revocation-list', message),
    notes: !requireLists && lists.length > 0 ? [message] : [],
  };
}
