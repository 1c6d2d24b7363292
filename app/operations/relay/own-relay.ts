// The relay that the app can run.
import * as z from 'zod';
import { Conflict } from '../../errors.ts';
import type { Relay } from '../../relay/server.ts';
import { isLoopback } from '../../remote/relay-address.ts';
import { onAbort } from '../../waiting.ts';
import { operation } from '../operation.ts';
import { stateFor, type Workspace } from '../workspace.ts';

const runningOf = stateFor<Workspace, { relay?: Relay | undefined; isStarting?: boolean }>(
  () => ({}),
);

export function runningRelayUrl(workspace: Workspace): string | undefined {
  return runningOf(workspace).relay?.url;
}

export const relayStatus = operation({}, ({ workspace }) => {
  const { relay } = runningOf(workspace);
  return (
    relay && { url: relay.url, sessions: relay.sessionCount(), isExposed: !isLoopback(relay.url) }
  );
});

/** It needs no key, so it runs on when the ring locks. */
export const startOwnRelay = operation(
  {
    host: z.string().trim().min(1, 'Give an address to listen on.'),
    port: z.int().min(0).max(65_535),
  },
  async ({ workspace }, options) => {
    const running = runningOf(workspace);
    if (running.relay || running.isStarting) throw new Conflict('The relay is already running.');
    running.isStarting = true;
    try {
      const { startRelay } = await import('../../relay/server.ts');
      const relay = (running.relay = await startRelay(options));
      onAbort(workspace.closing, () => void relay.close());
      workspace.changed('services');
      return { url: relay.url };
    } finally {
      running.isStarting = false;
    }
  },
);

export const stopOwnRelay = operation({}, async ({ workspace }) => {
  const running = runningOf(workspace);
  await running.relay?.close();
  running.relay = undefined;
  workspace.changed('services');
});
