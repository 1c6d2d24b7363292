import type { Fact } from '../../../formats/display.ts';
import type { Printer } from '../../../terminal/output.ts';
import type { SignatureReport } from '../report.ts';

/** `subject` ends the path, if trust was looked into. */
export function printSignature(printer: Printer, report: SignatureReport, subject?: string): void {
  const { id, state, stateName, signer, selfSigned, facts, path, whyUntrusted } = report;
  const remarks = [selfSigned && 'self-signed', signer.claimed && 'the name is only a claim'];
  const remark = remarks.filter(Boolean).join('; ');
  printer.line(
    `  ${stateName}: ${signer.name}${remark && ` (${remark})`}`,
    state === 'current' ? 'green' : 'red',
  );
  const trust: Fact = report.trusted
    ? { label: 'Trusted', value: [...path.map(({ name }) => name), subject].join(' → ') }
    : { label: 'Not trusted', value: whyUntrusted ?? 'The signature is not in force.' };
  printer.facts([{ label: 'Id', value: id }, ...facts, ...(subject ? [trust] : [])], '    ');
}

export function printKeys(
  printer: Printer,
  keys: { algorithm: string | undefined; fingerprint: string; proven?: boolean }[],
): void {
  printer.facts(
    keys.map(({ algorithm, fingerprint, proven }) => ({
      label: `${algorithm} key`,
      value: fingerprint,
      note: proven === undefined ? undefined : proven ? 'proven' : 'not proven',
    })),
  );
}
