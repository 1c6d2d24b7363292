// A forwarder made of NDNts's, with as much of NFD's management as prefix registration needs.
import { once } from 'node:events';
import { createServer } from 'node:net';
import { Forwarder, FwPacket } from '@ndn/fw';
import { L3Face, StreamTransport } from '@ndn/l3face';
import { ControlParameters, ControlResponse } from '@ndn/nfdmgmt';
import { Data, Interest, Name, SigType } from '@ndn/packet';
import { Decoder, Encoder } from '@ndn/tlv';

const REGISTER = new Name('/localhost/nfd/rib/register');

/** With `needsKey`, it refuses a command that is signed with a bare digest. */
export async function startForwarder(t, path, { needsKey = false } = {}) {
  const fw = Forwarder.create();
  const sockets = new Set();
  const commands = [];

  fw.addEventListener('pktrx', ({ face, packet: { l3: interest, token } }) => {
    if (!(interest instanceof Interest) || !REGISTER.isPrefixOf(interest.name)) return;
    const { name } = Decoder.decode(interest.name.at(REGISTER.length).value, ControlParameters);
    const isAllowed = !needsKey || interest.sigInfo.type !== SigType.Sha256;
    commands.push({ name, interest, isAllowed });
    if (isAllowed) face.addRoute(name, false);
    const response = new ControlResponse(isAllowed ? 200 : 403, isAllowed ? 'OK' : 'Forbidden');
    face.send(FwPacket.create(new Data(interest.name, Encoder.encode(response)), token));
  });

  const server = createServer((socket) => {
    const face = fw.addFace(new L3Face(new StreamTransport(socket)));
    sockets.add(socket.on('error', () => {}).on('close', () => face.close()));
  });
  await once(server.listen(path), 'listening');

  function stop() {
    for (const socket of sockets) socket.destroy();
    fw.close();
    return new Promise((resolve) => server.close(resolve));
  }
  t.after(stop);
  return {
    fw,
    address: `unix://${path}`,
    transport: { mode: 'forwarder', address: `unix://${path}` },
    commands,
    stop,
  };
}
