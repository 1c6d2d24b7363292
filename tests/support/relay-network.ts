// A company network on loopback: a private certificate authority, and a proxy that alone knows the name relay.test.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import * as http from 'node:http';
import * as https from 'node:https';
import { connect } from 'node:net';
import { makeIdentity } from './identities.ts';

/** A server's identity under `authority`, as paths and as the PEM that a server takes. */
export function serverIdentity(authority, names = 'DNS:localhost,DNS:relay.test,IP:127.0.0.1') {
  const files = makeIdentity('p256', {
    subject: '/CN=Relay',
    issuer: authority,
    extra: ['-addext', `subjectAltName=${names}`],
  });
  return {
    ...files,
    tls: { cert: readFileSync(files.certificate, 'utf8'), key: readFileSync(files.key, 'utf8') },
  };
}

export function privateAuthority() {
  const files = makeIdentity('p256', { subject: '/CN=Example Ltd Root', ca: true });
  return { ...files, pem: readFileSync(files.certificate, 'utf8') };
}

/** Listens on loopback until the test ends, and returns the port. */
export async function listening(t, server) {
  const sockets = [];
  server.on('connection', (socket) => sockets.push(socket.on('error', () => {})));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  return server.address().port;
}

/** Tunnels to loopback whatever name it is asked for. `asked` is what it was asked for. */
export async function startProxy(
  t,
  { credentials = undefined, refusal = undefined, tls = undefined } = {},
) {
  const asked = [];
  const server = tls ? https.createServer(tls) : http.createServer();
  server.on('connect', ({ url, headers }, socket) => {
    asked.push(url);
    socket.on('error', () => {});
    const isKnown =
      !credentials ||
      headers['proxy-authorization'] === `Basic ${Buffer.from(credentials).toString('base64')}`;
    const answer = isKnown ? refusal : '407 Who\r\nProxy-Authenticate: Basic realm="proxy"';
    if (answer) return void socket.end(`HTTP/1.1 ${answer}\r\n\r\n`);

    const onward = connect(Number(url.split(':').at(-1)), '127.0.0.1', () => {
      socket.write('HTTP/1.1 200 Connection established\r\n\r\n');
      socket.pipe(onward).pipe(socket);
    });
    onward.on('error', () => socket.end('HTTP/1.1 502 Bad Gateway\r\n\r\n'));
    socket.on('close', () => onward.destroy());
  });
  return { url: `${tls ? 'https' : 'http'}://127.0.0.1:${await listening(t, server)}`, asked };
}

/** The relay's address under the name that only the proxy knows. */
export const behindProxy = ({ url }) => url.replace('127.0.0.1', 'relay.test');
