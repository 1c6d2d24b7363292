// A relay that is far away, on loopback.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/** The address of a proxy to the loopback relay at `url`, which adds `roundTripMs` to each round trip. */
export async function withLatency(t, url, roundTripMs = 50) {
  const address = new URL(url);
  const port = Number(address.port);
  const sockets = new Set<import('node:net').Socket>();

  // Timers of one length fire in the order in which they were set, so the bytes stay in order.
  function forward(from, to) {
    const later = (step) => setTimeout(step, roundTripMs / 2);
    sockets.add(from);
    from.on('data', (bytes) => later(() => to.write(bytes)));
    from.on('end', () => later(() => to.end()));
    from.on('error', () => later(() => to.destroy()));
    from.on('close', () => sockets.delete(from));
  }
  const options = { noDelay: true, allowHalfOpen: true };
  const server = createServer(options, (near) => {
    const far = connect({ ...options, host: '127.0.0.1', port });
    forward(near, far);
    forward(far, near);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.after(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  address.port = String((server.address() as { port: number }).port);
  return address.href;
}
