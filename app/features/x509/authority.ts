// What an authority checks before it asks for a signature.
import { equalBytes } from '../../crypto/bytes.ts';
import { InvalidInput, Refused } from '../../errors.ts';
import { Asn1 } from '../../formats/asn1.ts';
import { toRfc3339 } from '../../formats/dates.ts';
import * as der from '../../formats/der.ts';
import { type Certificate, readCertificateFields } from '../../formats/x509/certificate.ts';
import { basicConstraintsIn } from '../../formats/x509/extensions.ts';
import { issuingProblems, quoted, validityProblems } from '../../formats/x509/path-rules.ts';
import { type CertificateDraft, certificateToBeSigned } from '../../formats/x509/writing.ts';

/** Refuses a certificate that no verifier would accept from `chain`, which runs from its issuer upwards. */
export function checkIssuable(
  draft: CertificateDraft,
  chain: [Certificate, ...Certificate[]],
): void {
  const [issuer] = chain;
  const fields = readCertificateFields(
    Asn1.parse(certificateToBeSigned(draft, der.sequence()), 'certificate'),
  );
  const [problem] = [
    ...validityProblems(issuer, new Date()),
    ...chain.flatMap((above, index) =>
      issuingProblems(above, [fields, ...chain.slice(0, index)], index === chain.length - 1),
    ),
  ];
  if (problem) throw new Refused(`Nobody would accept this certificate. ${problem.message}`);

  const full = chain.find(
    ({ extensions }, index) => (basicConstraintsIn(extensions)?.pathLength ?? Infinity) <= index,
  );
  if (fields.authority && full)
    throw new InvalidInput(
      `The path length of ${quoted(full)} leaves no room for another authority below it.`,
      'template',
    );
  if (equalBytes(draft.spki, issuer.spki))
    throw new Refused("This is the authority's own key. Give each certificate a key of its own.");
  if (draft.notAfter > issuer.notAfter) {
    throw new InvalidInput(
      `A certificate cannot outlast its authority, and ${quoted(issuer)} ends at ${toRfc3339(issuer.notAfter)}. Choose an earlier end, or renew the authority.`,
      'until',
    );
  }
}
