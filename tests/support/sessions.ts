// Remote signing sessions between our own two sides, over a real relay.
import { once } from 'node:events';
import { WebSocket, WebSocketServer } from 'ws';
import { digest } from '../../app/crypto/digest.ts';
import { connectorFor } from '../../app/features/relay/public.ts';
import { withRemoteSigner } from '../../app/features/signing/initiator.ts';
import { encodeSignedAttributes } from '../../app/formats/cms.ts';
import { startRelay } from '../../app/relay/server.ts';
import { Workspace } from '../../app/workspace/workspace.ts';
import { scratchFile } from './project.ts';

/** A request that the signer understands. */
export const fileRequest = (content = 'a file') =>
  encodeSignedAttributes(digest('sha256', Buffer.from(content)), new Date());

export async function testRelay(t, options?) {
  const relay = await startRelay(options);
  t.after(() => relay.close());
  return relay;
}

/** Starts an initiator that runs `work` with its signer. `outcome` gives its result or its error. */
export async function startInitiator(
  t,
  relay,
  signer,
  work = (remote) => remote.sign(fileRequest()),
  options = {},
) {
  const stop = new AbortController();
  t.after(() => stop.abort());
  const connect = connectorFor(new Workspace({ path: scratchFile('none.db') }));
  let outcome;
  const join = await new Promise((resolve, reject) => {
    const onWaiting = ({ joinString }) => resolve(joinString);
    outcome = withRemoteSigner(
      { relay, connect, signer, signal: stop.signal, onWaiting, ...options },
      work,
    ).catch((error) => (reject(error), error));
  });
  return { join, outcome, vanish: () => stop.abort() };
}

/** A relay that passes everything through `relay`, and lets `alter` turn each frame for its client into any frames. */
export async function meddler(t, relay, alter) {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  const cut = () => server.clients.forEach((client) => client.terminate());
  t.after(() => (cut(), server.close()));
  server.on('connection', (client) => {
    const upstream = new WebSocket(relay).on('error', () => {});
    const opened = once(upstream, 'open');
    client.on('message', (data) => opened.then(() => upstream.send(data.toString())));
    client.on('error', () => {}).on('close', () => upstream.terminate());
    upstream.on('message', (data) => {
      for (const frame of alter(JSON.parse(data)))
        client.send(frame.type ? JSON.stringify(frame) : frame);
    });
  });
  await once(server, 'listening');
  return { url: `ws://127.0.0.1:${server.address().port}/`, cut };
}
