// Which certificates and reasons a revocation list speaks for (RFC 5280, sections 5.2.5 and 6.3.3).
import { toHex } from '../../crypto/bytes.ts';
import { attempt } from '../../errors.ts';
import { Asn1, TAG } from '../asn1.ts';
import * as der from '../der.ts';
import type { CertificateFields } from './certificate.ts';
import { type CrlFields, DELTA_INDICATOR, ISSUING_POINT } from './crl.ts';
import { basicConstraintsIn, EXTENSION, extensionValue } from './extensions.ts';
import { comparableName, type DistinguishedName, readName } from './names.ts';

/** The bits of ReasonFlags, less the first, which is unused. */
const ALL_REASONS = 0x7f80;
const DIRECTORY_NAME = TAG.context(4);

function reasonsIn(flags: Asn1 | undefined): number {
  const [, high = 0, low = 0] = flags?.content ?? [0, 0xff, 0xff];
  return ((high << 8) | low) & ALL_REASONS;
}

/** The names of a distribution point, in a form that can be compared. */
function namesOf(point: Asn1 | undefined, issuer: DistinguishedName): string[] {
  const relative = point?.tagged(1);
  if (relative) {
    const rdn = der.unsortedSet(relative.children.map(({ encoded }) => encoded));
    const { rdns } = readName(Asn1.parse(der.sequence(rdn), 'distribution point'));
    return [comparableName({ rdns: [...issuer.rdns, ...rdns] })];
  }
  return (point?.tagged(0)?.children ?? []).map((name) =>
    name.tag === DIRECTORY_NAME ? comparableName(readName(name.at(0))) : toHex(name.encoded),
  );
}

function reasonsCovered(crl: CrlFields, certificate: CertificateFields): number {
  const isUnsupported = crl.extensions.some(
    ({ oid, critical }) => oid === DELTA_INDICATOR || (critical && oid !== ISSUING_POINT),
  );
  const scopes = crl.extensions.filter(({ oid }) => oid === ISSUING_POINT);
  if (isUnsupported || crl.hasUnreadEntries || scopes.length > 1) return 0;
  const scope = extensionValue(scopes, ISSUING_POINT)?.expect(TAG.sequence);
  if (!scope) return ALL_REASONS;

  const [onlyUsers, onlyAuthorities, onlyAttributes] = [1, 2, 5].map((number) =>
    Boolean(scope.tagged(number)?.content[0]),
  );
  const isAuthority = basicConstraintsIn(certificate.extensions)?.ca;
  if (onlyAttributes || (isAuthority ? onlyUsers : onlyAuthorities)) return 0;

  const reasons = reasonsIn(scope.tagged(3));
  if (!scope.tagged(0)) return reasons;
  const names = new Set(namesOf(scope.tagged(0), crl.issuer));
  const points = extensionValue(certificate.extensions, EXTENSION.distributionPoints)?.children;
  if (!points) return names.has(comparableName(certificate.issuer)) ? reasons : 0;
  return points
    .filter((point) => !point.tagged(2))
    .filter((point) => namesOf(point.tagged(0), crl.issuer).some((name) => names.has(name)))
    .reduce((covered, point) => covered | (reasons & reasonsIn(point.tagged(1))), 0);
}

/** Whether `certificate` would be in one of `crls` if it had been revoked, for whatever reason. */
export function coverAllReasons(crls: CrlFields[], certificate: CertificateFields): boolean {
  const covered = crls.map((crl) => attempt(() => reasonsCovered(crl, certificate)) ?? 0);
  return covered.reduce((all, reasons) => all | reasons, 0) === ALL_REASONS;
}
