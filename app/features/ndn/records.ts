// What a ring keeps for NDN beside keys and certificates. Names are in URI form, and certificates and
// keys are referred to by their SHA-256.
import * as z from 'zod';
import { type AuditEntry, factOf } from '../../gate/audit-entry.ts';
import type { Stored } from '../../keyring/collection.ts';
import type { RecordKind } from '../../keyring/record-kind.ts';
import type { Ring } from '../../keyring/ring.ts';
import { CA_SETTINGS, CHALLENGES, DIALECTS, MAIL_SERVER } from './format/ca-settings.ts';

const ANCHOR = z.object({
  /** The prefix under which the certificate is trusted. */
  name: z.string(),
  certificate: z.string(),
  addedAt: z.string(),
});

export const NDN_ANCHORS: RecordKind<z.output<typeof ANCHOR>> = {
  kind: 'ndn-anchor',
  schema: ANCHOR,
  nameOf: ({ name, certificate }) => `${name} ${certificate}`,
  isGrant: true,
  incidental: ['addedAt'],
};

export const NDN_TRANSPORT = z.object({
  mode: z.enum(['listen', 'forwarder']),
  address: z.string().max(1000),
});

const AUTHORITY = z.object({
  /** The CA's prefix. It runs with the key's best certificate for this name, so renewal changes nothing here. */
  name: z.string(),
  key: z.string(),
  settings: CA_SETTINGS,
  /** As it was last started. */
  transport: NDN_TRANSPORT,
  /** The password is the record's body. */
  mail: MAIL_SERVER.optional(),
});

export type NdnCa = Stored<z.output<typeof AUTHORITY>>;

export const NDN_CAS: RecordKind<z.output<typeof AUTHORITY>> = {
  kind: 'ndn-ca',
  schema: AUTHORITY,
  nameOf: ({ name }) => name,
  hasBody: true,
  incidental: ['transport'],
};

const ISSUED = z.object({
  /** The certificate's whole name. Its bytes are the record's body. */
  name: z.string(),
  sha256: z.string(),
  ca: z.string(),
  identity: z.string(),
  spkiSha256: z.string(),
  notAfter: z.string(),
  issuedAt: z.string(),
  challenge: z.enum(CHALLENGES),
  email: z.string().optional(),
});

export const NDN_ISSUED: RecordKind<z.output<typeof ISSUED>> = {
  kind: 'ndn-issued',
  schema: ISSUED,
  nameOf: ({ sha256 }) => sha256,
  hasBody: true,
};

const REVOCATION = z.object({ name: z.string(), sha256: z.string(), revokedAt: z.string() });

/** Apart from the certificate's own record, so that restoring a backup adds its revocations. */
export const NDN_REVOCATIONS: RecordKind<z.output<typeof REVOCATION>> = {
  kind: 'ndn-revocation',
  schema: REVOCATION,
  nameOf: ({ sha256 }) => sha256,
  incidental: ['name', 'revokedAt'],
};

/** How one key last got a certificate for one name, so that it can be renewed in the same way. */
const ENROLMENT = z.object({
  name: z.string(),
  key: z.string(),
  address: z.string(),
  /** The CA that was asked first. With `parameters`, PROBE leads from it to the one that issued. */
  ca: z.string(),
  parameters: z.record(z.string(), z.string()).optional(),
  challenge: z.enum(CHALLENGES),
  email: z.string().optional(),
  dialect: z.enum(DIALECTS),
  /** The lifetime that was asked for. Absent, it was as long as the CA allowed. */
  seconds: z.number().optional(),
});

export type NdnEnrolment = z.output<typeof ENROLMENT>;

export const enrolmentName = (name: string, key: string): string => `${name} ${key}`;

export const NDN_ENROLMENTS: RecordKind<NdnEnrolment> = {
  kind: 'ndn-enrolment',
  schema: ENROLMENT,
  nameOf: ({ name, key }) => enrolmentName(name, key),
};

/** Records again each revocation that the log tells of and the ring has lost. */
export function replay(ring: Ring, entries: AuditEntry[]): void {
  const revocations = ring.collection(NDN_REVOCATIONS);
  for (const entry of entries) {
    const sha256 = entry.action === 'revoke' && factOf(entry, 'Certificate');
    if (!sha256 || revocations.get(sha256)) continue;
    const name = ring.collection(NDN_ISSUED).get(sha256)?.name ?? sha256;
    revocations.put({ name, sha256, revokedAt: entry.time });
  }
}

export const KINDS = [NDN_ANCHORS, NDN_CAS, NDN_ISSUED, NDN_REVOCATIONS, NDN_ENROLMENTS];
