// What an authority in the ring may revoke, and what its revocation list says.
import { toHex } from '../../crypto/bytes.ts';
import { Conflict, Refused } from '../../errors.ts';
import { parseDate } from '../../formats/dates.ts';
import { isSelfSigned } from '../../formats/x509/certificate.ts';
import { REASONS } from '../../formats/x509/crl.ts';
import { keyUsagesIn } from '../../formats/x509/extensions.ts';
import {
  listsOf,
  recordOfEntry,
  revocationOf,
  REVOCATIONS,
  revocationsBy,
} from '../../keyring/revocations.ts';
import type { Ring } from '../../keyring/ring.ts';
import { findDocument } from '../../workspace/lookup.ts';
import type { Workspace } from '../../workspace/workspace.ts';
import { findAuthority, held, ownIssuerOf } from './lookup.ts';
import { extensionWriter, periodOf } from './terms.ts';

/** A hold is not among them: a revocation here is for good. */
export const REVOCATION_REASONS = [
  'unspecified',
  'key-compromise',
  'ca-compromise',
  'affiliation-changed',
  'superseded',
  'cessation-of-operation',
  'privilege-withdrawn',
] as const;

export function revoke(
  { ring, gate }: Workspace,
  item: string,
  reason: (typeof REVOCATION_REASONS)[number],
) {
  const target = held(ring, findDocument(ring, item, 'x509'));
  const { document, certificate } = target;
  const authority = ownIssuerOf(ring, target);
  if (!authority) {
    throw new Refused(
      isSelfSigned(certificate)
        ? 'A self-signed certificate cannot be revoked. Ask those who trust it to remove it.'
        : `Only "${document.issuer}" can revoke this certificate, and the key ring does not hold that authority's key.`,
    );
  }
  const earlier = revocationOf(ring, certificate);
  if (earlier && earlier.reason !== 'hold')
    throw new Conflict(`"${document.label}" is already revoked: ${REASONS[earlier.reason].words}.`);

  const serial = toHex(certificate.serial);
  const at = parseDate('now', { field: 'at' }).toISOString();
  const [spkiSha256 = ''] = document.spkiSha256s;
  ring.collection(REVOCATIONS).put({
    ...recordOfEntry(authority.certificate, { serial, at, reason }),
    label: document.label,
    spkiSha256,
  });
  gate.audit.done('revoke', `Revoke the certificate "${document.label}"`, {
    facts: [
      { label: 'Issuer', value: authority.document.subject },
      { label: 'Serial number', value: serial, style: 'hash' },
      { label: 'Reason', value: reason },
      { label: 'Key', value: spkiSha256, style: 'hash' },
    ],
  });
  return {
    id: document.id,
    label: document.label,
    serial,
    at,
    reason,
    ca: authority.document.id,
  };
}

/** It has every revocation recorded here, and those in the authority's earlier lists, wherever they were made. */
export async function planCrl(ring: Ring, ca: string, until: string | undefined) {
  const { document, certificate } = findAuthority(ring, ca);
  if (keyUsagesIn(certificate.extensions)?.includes('cRLSign') === false)
    throw new Refused(
      `The key usage of "${document.label}" does not let it sign revocation lists.`,
    );

  const { authorityKeyExtension } = await extensionWriter();
  const { notBefore, notAfter } = periodOf({ until }, '90d');
  // Starting from the clock keeps the numbers rising, even after old lists are deleted or a backup is restored.
  const number = listsOf(ring.documents, certificate).reduce(
    (least, { number = 0n }) => (number >= least ? number + 1n : least),
    BigInt(Date.now()),
  );
  const entries = [...revocationsBy(ring, certificate).values()];
  const draft = {
    issuer: certificate.subject,
    thisUpdate: notBefore,
    nextUpdate: notAfter,
    number,
    entries,
    authorityKey: authorityKeyExtension(certificate),
  };
  return { certificate, draft };
}
