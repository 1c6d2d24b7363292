// How this process reaches a relay: by the ring's network settings if one is unlocked, and by the environment.
import * as z from 'zod';
import { CountersignError, InvalidInput } from '../../../errors.ts';
import { readFile } from '../../../files.ts';
import { writePem } from '../../../formats/pem.ts';
import { proxyFor } from '../../../relay/client/proxies.ts';
import { parseRelayUrl } from '../../../relay/client/address.ts';
import { checkRelay } from '../../../relay/client/check.ts';
import { type Connect, dial, type Dialling } from '../../../relay/client/socket.ts';
import { operation } from '../../../workspace/operation.ts';
import type { Workspace } from '../../../workspace/workspace.ts';
import { certificatesIn } from '../certificate-files.ts';
import { AUTHORITIES, PROXY } from './network.ts';
import { runningRelayUrl } from './own-relay.ts';

const OUR_VARIABLE = 'COUNTERSIGN_CA_FILE';
/** rcodesign reads the second. Node reads the third itself, but a packaged Electron does not. */
const CA_VARIABLES = [OUR_VARIABLE, 'SSL_CERT_FILE', 'NODE_EXTRA_CA_CERTS'];

async function authoritiesNamedBy(variable: string): Promise<Uint8Array[]> {
  const path = process.env[variable];
  try {
    return path ? await certificatesIn(await readFile(path), path) : [];
  } catch (error) {
    if (!(error instanceof CountersignError)) throw error;
    // A variable left over from another program should not stop this one.
    if (variable !== OUR_VARIABLE) return [];
    throw new InvalidInput(`${variable} cannot be used. ${error.message}`);
  }
}

async function diallingFor(workspace: Workspace, url: string): Promise<Dialling> {
  const relay = new URL(url);
  if (url === runningRelayUrl(workspace)) return { relay, proxy: undefined, authorities: [] };

  const ring = workspace.isUnlocked ? workspace.ring : undefined;
  const proxy = proxyFor(relay, ring?.settings.get(PROXY) ?? PROXY.fallback, process.env);
  if (relay.protocol !== 'wss:' && proxy?.url.protocol !== 'https:')
    return { relay, proxy, authorities: [] };

  const kept = ring?.collection(AUTHORITIES);
  const authorities = kept?.list().map((authority) => kept.body(authority)) ?? [];
  for (const variable of CA_VARIABLES) authorities.push(...(await authoritiesNamedBy(variable)));
  return { relay, proxy, authorities: authorities.map((bytes) => writePem('CERTIFICATE', bytes)) };
}

export function connectorFor(workspace: Workspace): Connect {
  return async (url, signal) =>
    dial(await diallingFor(workspace, url), AbortSignal.any([signal, workspace.closing]));
}

/** A relay that does not work is a result, not an error. It needs no ring. */
export const testRelay = operation(
  { relay: z.string() },
  async ({ workspace, signal, progress }, { relay }) => {
    const dialling = await diallingFor(workspace, parseRelayUrl(relay));
    progress(`Testing ${dialling.relay.origin}…`);
    return checkRelay(dialling, AbortSignal.any([signal, workspace.closing]));
  },
);
