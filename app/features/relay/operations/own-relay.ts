// The relay that the app can run.
import * as z from 'zod';
import { Conflict } from '../../../errors.ts';
import { onAbort } from '../../../waiting.ts';
import { FILE, operation, PASSPHRASE } from '../../../workspace/operation.ts';
import { stateOf, warningsOf } from '../own-relay.ts';

export const relayStatus = operation({}, ({ workspace }) => {
  const { running } = stateOf(workspace);
  return running && { url: running.url, warnings: warningsOf(running) };
});

/** It needs no key of the ring's, so it runs on when the ring locks. */
export const startOwnRelay = operation(
  {
    host: z.string().trim().min(1, 'Give an address to listen on.'),
    port: z.int('Give a port from 0 to 65535.').min(0).max(65_535),
    motd: z.string().trim().default(''),
    token: z.string().trim().default(''),
    /** Between them, a certificate, its key and its issuers. */
    tlsFiles: z.array(FILE).max(10).default([]),
    passphrase: PASSPHRASE.optional(),
  },
  async ({ workspace, files }, { host, port, motd, token, tlsFiles, passphrase }) => {
    const state = stateOf(workspace);
    if (state.running || state.isStarting) throw new Conflict('The relay is already running.');
    state.isStarting = true;
    try {
      const { startRelay } = await import('../../../relay/server.ts');
      const { readTlsIdentity } = await import('../tls-identity.ts');
      const relay = await startRelay({
        host,
        port,
        motd: motd || undefined,
        token: token || undefined,
        tls: tlsFiles.length > 0 ? await readTlsIdentity(files, tlsFiles, passphrase) : undefined,
      });
      state.running = { relay, url: relay.url + token, hasToken: token !== '' };
      onAbort(workspace.closing, () => void relay.close());
      workspace.changed('services');
    } finally {
      state.isStarting = false;
    }
  },
);

export const stopOwnRelay = operation({}, async ({ workspace }) => {
  const state = stateOf(workspace);
  await state.running?.relay.close();
  state.running = undefined;
  workspace.changed('services');
});
