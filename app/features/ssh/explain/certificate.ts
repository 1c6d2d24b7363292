import { daysBetween } from '../../../formats/dates.ts';
import type { Fact } from '../../../formats/display.ts';
import {
  type OpenSshCertificate,
  sshFingerprint,
} from '../../../formats/keyfiles/openssh-certificate.ts';
import { blobOfSpki } from '../../../formats/keyfiles/openssh-writer.ts';
import { clipped, type Outline } from './parts.ts';

const listed = (values: string[]) => values.join(', ') || 'None';
const time = (label: string, value: string | undefined, open: string): Fact =>
  value ? { label, value, style: 'time' } : { label, value: open };

export function explainCertificate(body: OpenSshCertificate): Outline {
  const { role, principals, notBefore, notAfter, criticalOptions, extensions } = body;
  const whom = clipped(principals.join(', '), 64) || `any ${role}`;
  return {
    kind: 'ssh-certificate',
    title: `Issue an SSH ${role} certificate for ${whom}`,
    assurance: 'understood',
    facts: [
      { label: 'Principals', value: listed(principals) },
      { label: 'For the key', value: sshFingerprint(blobOfSpki(body.spki)), style: 'code' },
      { label: 'Key ID', value: body.keyId, note: `serial number ${body.serial}` },
      time('Valid from', notBefore, 'Always'),
      time('Valid until', notAfter, 'Forever'),
      { label: 'Critical options', value: listed(criticalOptions) },
      { label: 'Extensions', value: listed(extensions) },
    ],
    warnings: [
      principals.length === 0 && `It names no principal, so it may be accepted for any ${role}.`,
      !notAfter && 'It never expires.',
    ].filter((warning) => warning !== false),
    attributes: {
      ssh_principals: principals.join(','),
      // Counted from now, so that one which starts next year does not pass for a short one.
      ...(notAfter && { validity_days: String(daysBetween(Date.now(), new Date(notAfter))) }),
    },
    scope: {
      id: JSON.stringify([role, principals, notBefore, notAfter, criticalOptions, extensions]),
      words: `${role} certificates for ${whom} on these terms, for any key`,
    },
  };
}
