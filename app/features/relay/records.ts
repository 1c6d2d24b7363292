import * as z from 'zod';
import type { RecordKind } from '../../keyring/record-kind.ts';
import type { Setting } from '../../keyring/settings.ts';
import type { ProxyChoice } from '../../relay/client/proxies.ts';

export const PROXY: Setting<ProxyChoice> = {
  name: 'relay-proxy',
  schema: z.union([
    z.object({ mode: z.enum(['environment', 'direct']) }),
    z.object({ mode: z.literal('manual'), url: z.string(), bypass: z.string() }),
  ]),
  fallback: { mode: 'environment' },
};

const AUTHORITY = z.object({ sha256: z.string(), label: z.string(), notAfter: z.string() });

/** The body is the certificate. It is trusted for the TLS of relays and proxies, and for nothing else. */
export const AUTHORITIES: RecordKind<z.output<typeof AUTHORITY>> = {
  kind: 'relay-authority',
  schema: AUTHORITY,
  nameOf: ({ sha256 }) => sha256,
  hasBody: true,
  isGrant: true,
};

export const KINDS = [AUTHORITIES];
