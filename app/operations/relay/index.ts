// The relay that the app can run, and how this process reaches any relay.
import * as z from 'zod';
import { Conflict } from '../../errors.ts';
import { type Relay, startRelay } from '../../relay/server.ts';
import { type Connect, connectDirectly } from '../../remote/socket.ts';
import { onAbort } from '../../waiting.ts';
import { operation } from '../operation.ts';
import { stateFor, type Workspace } from '../workspace.ts';

const runningOf = stateFor<Workspace, { relay?: Relay | undefined }>(() => ({}));

export function runningRelayUrl(workspace: Workspace): string | undefined {
  return runningOf(workspace).relay?.url;
}

export function connectorFor(workspace: Workspace): Connect {
  return (url, signal) => connectDirectly(url, AbortSignal.any([signal, workspace.closing]));
}

export const relayStatus = operation({}, ({ workspace }) => {
  const { relay } = runningOf(workspace);
  return relay && { url: relay.url, sessions: relay.sessionCount() };
});

/** It needs no key, so it runs on when the ring locks. */
export const startOwnRelay = operation(
  { host: z.string().trim().min(1), port: z.int().min(0).max(65_535) },
  async ({ workspace }, options) => {
    const running = runningOf(workspace);
    if (running.relay) throw new Conflict('The relay is already running.');
    const relay = (running.relay = await startRelay(options));
    onAbort(workspace.closing, () => void relay.close());
    workspace.changed('services');
    return { url: relay.url };
  },
);

export const stopOwnRelay = operation({}, async ({ workspace }) => {
  const running = runningOf(workspace);
  await running.relay?.close();
  running.relay = undefined;
  workspace.changed('services');
});
