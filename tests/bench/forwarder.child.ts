// The baseline for the relay: ws alone, passing each frame unread to the other socket on the same path.
import { WebSocketServer } from 'ws';

const waiting = new Map();
const server = new WebSocketServer({ host: '127.0.0.1', port: 0 }, () =>
  console.log(`ws://127.0.0.1:${server.address().port}/`),
);

server.on('connection', (socket, { url }) => {
  const peer = waiting.get(url);
  if (!peer) return void waiting.set(url, socket);
  waiting.delete(url);
  socket.on('message', (data) => peer.send(data, { binary: false }));
  peer.on('message', (data) => socket.send(data, { binary: false }));
});
