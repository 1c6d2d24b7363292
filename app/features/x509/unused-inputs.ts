// What was given for a check of a chain, and had no part in its verdict.
import { equalBytes } from '../../crypto/bytes.ts';
import { counted } from '../../formats/display.ts';
import type { Certificate } from '../../formats/x509/certificate.ts';
import type { Crl } from '../../formats/x509/crl.ts';
import { comparableName, shortName } from '../../formats/x509/names.ts';
import { quoted } from '../../formats/x509/path-rules.ts';
import type { PathStep } from '../../formats/x509/paths.ts';

const isOn = (steps: PathStep[], { bytes }: Certificate) =>
  steps.some(({ certificate }) => equalBytes(certificate.bytes, bytes));

export function unusedLists(steps: PathStep[], file: string, crls: Crl[]): string[] {
  const used = new Set(steps.flatMap(({ lists }) => lists));
  const issuers = new Set(
    steps.slice(1).map(({ certificate }) => comparableName(certificate.subject)),
  );
  const unused = crls.filter((crl) => !used.has(crl));
  const namesakes = unused.filter(({ issuer }) => issuers.has(comparableName(issuer)));
  const strangers = unused.length - namesakes.length;
  return [
    ...namesakes.map(({ issuer, algorithm }) => {
      const why = algorithm
        ? 'its signature is damaged, or was not made with a valid key of that authority'
        : 'it is signed with an algorithm that Countersign does not accept';
      return `The revocation list of "${shortName(issuer)}" in ${file} was not used: ${why}.`;
    }),
    ...(strangers > 0
      ? [
          `${file} has ${counted(strangers, 'revocation list')} from no issuer in this chain, which had no part in the check.`,
        ]
      : []),
  ];
}

export function unusedIntermediates(
  steps: PathStep[],
  file: string,
  given: Certificate[],
): string[] {
  const signers = new Set(
    steps.flatMap(({ lists }) => lists.map(({ issuer }) => comparableName(issuer))),
  );
  const mattered = (one: Certificate) =>
    isOn(steps, one) || signers.has(comparableName(one.subject));
  return given.some(mattered) ? [] : [`No certificate in ${file} is part of this chain.`];
}

/** `bundled` came in one file with the certificate that was checked. */
export function uncheckedCertificates(steps: PathStep[], bundled: Certificate[]): string[] {
  const count = bundled.filter((one) => !isOn(steps, one)).length;
  const [leaf] = steps;
  return leaf && count > 0
    ? [
        `Only ${quoted(leaf.certificate)} and its chain were checked. The file has ${counted(count, 'other certificate')}.`,
      ]
    : [];
}
