// How this ring reaches a relay: through which proxy, and trusting which authorities.
import { attempt } from '../../errors.ts';
import { writePem } from '../../formats/pem.ts';
import { authoritiesFromEnvironment } from '../../relay/client/environment.ts';
import { type ProxyChoice, proxyFor } from '../../relay/client/proxies.ts';
import { type Connect, dial, type Dialling } from '../../relay/client/socket.ts';
import { onAbort } from '../../waiting.ts';
import type { Workspace } from '../../workspace/workspace.ts';
import { certificatesIn } from './certificate-files.ts';
import { runningRelayUrl } from './own-relay.ts';
import { AUTHORITIES, PROXY } from './records.ts';

interface NetworkSettings {
  choice: ProxyChoice;
  kept: Uint8Array[];
}

function settingsOf(workspace: Workspace): NetworkSettings {
  const ring = workspace.isUnlocked ? workspace.ring : undefined;
  const kept = ring?.collection(AUTHORITIES);
  return {
    choice: ring?.settings.get(PROXY) ?? PROXY.fallback,
    // One that is damaged is not trusted, and keeps no other relay out of reach.
    kept: kept?.list().flatMap((authority) => attempt(() => [kept.body(authority)]) ?? []) ?? [],
  };
}

export async function diallingFor(
  workspace: Workspace,
  url: string,
  { choice, kept } = settingsOf(workspace),
): Promise<Dialling> {
  const relay = new URL(url);
  if (url === runningRelayUrl(workspace)) return { relay, proxy: undefined, authorities: [] };

  const proxy = proxyFor(relay, choice, process.env);
  if (relay.protocol !== 'wss:' && proxy?.url.protocol !== 'https:')
    return { relay, proxy, authorities: [] };

  const authorities = [...kept, ...(await authoritiesFromEnvironment(certificatesIn))];
  return { relay, proxy, authorities: authorities.map((bytes) => writePem('CERTIFICATE', bytes)) };
}

export function connectorFor(workspace: Workspace): Connect {
  return async (url, signal) =>
    dial(await diallingFor(workspace, url), AbortSignal.any([signal, workspace.closing]));
}

/** While the ring is locked, this goes on with the settings as they were. It follows them until `until` aborts. */
export function lastingConnectorFor(workspace: Workspace, until: AbortSignal): Connect {
  let settings = settingsOf(workspace);
  function refresh(): void {
    if (workspace.isUnlocked) settings = attempt(() => settingsOf(workspace)) ?? settings;
  }
  onAbort(
    until,
    workspace.subscribe((topic) => (topic === 'lock' || topic === 'records') && refresh()),
  );
  return async (url, signal) => dial(await diallingFor(workspace, url, settings), signal);
}
