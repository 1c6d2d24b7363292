// Keeps a listener within its limit of connections, without letting idle ones shut newcomers out.
import type { Server, Socket } from 'node:net';

/**
 * When `server` is full, each newcomer takes the place of the longest silent connection of whichever
 * address has the most. A request outlives its connection, so a requester that is dropped can come back.
 */
export function limitConnections(server: Server, limit: number): void {
  /** Longest silent first, each with the bytes that it had sent when it was last looked at. */
  const sockets = new Map<Socket, number>();

  function moveSpeakersLast(): void {
    for (const [socket, bytesRead] of [...sockets]) {
      if (socket.bytesRead === bytesRead) continue;
      sockets.delete(socket);
      sockets.set(socket, socket.bytesRead);
    }
  }

  function makeRoom(): void {
    const all = [...sockets.keys()];
    const shares = all.map(
      ({ remoteAddress }) => all.filter((other) => other.remoteAddress === remoteAddress).length,
    );
    const dropped = all[shares.indexOf(Math.max(...shares))];
    if (dropped) sockets.delete(dropped.destroy());
  }

  server.on('connection', (socket) => {
    moveSpeakersLast();
    sockets.set(socket, 0);
    socket.once('close', () => sockets.delete(socket));
    if (sockets.size > limit) makeRoom();
  });
}
