import { isLoopback } from '../../relay/client/address.ts';
import type { Relay } from '../../relay/server.ts';
import { stateFor, type Workspace } from '../../workspace/workspace.ts';

interface Running {
  relay: Relay;
  /** With the access token, as clients need it. */
  url: string;
  hasToken: boolean;
}

export const stateOf = stateFor<Workspace, { running?: Running | undefined; isStarting?: boolean }>(
  () => ({}),
);

export function runningRelayUrl(workspace: Workspace): string | undefined {
  return stateOf(workspace).running?.url;
}

export function warningsOf({ url, hasToken }: Running): string[] {
  if (isLoopback(url)) return [];
  const isEverywhere = ['0.0.0.0', '[::]'].includes(new URL(url).hostname);
  return [
    isEverywhere &&
      "It listens on every address. Give build machines this computer's name instead.",
    !hasToken && 'It has no access token, so anyone who can reach this computer can use it.',
    hasToken && url.startsWith('ws:') && 'It has no TLS, so the network can read the access token.',
  ].filter((warning) => warning !== false);
}
