// A socket that only the user can open.
import { once } from 'node:events';
import { lstatSync, rmSync, statSync } from 'node:fs';
import { connect, type Server } from 'node:net';
import { dirname } from 'node:path';
import { Conflict, NotFound, systemCodeOf } from '../../errors.ts';
import { fileError } from '../../files.ts';

/** Removes a socket that an agent left behind when it was killed, and nothing else. */
async function clearAway(path: string): Promise<void> {
  const found = lstatSync(path, { throwIfNoEntry: false });
  if (!found) return;
  if (!found.isSocket() || found.uid !== process.getuid?.())
    throw new Conflict(`"${path}" exists, and is not a socket of yours. Choose another path.`);

  const probe = connect(path);
  const refusal = await once(probe, 'connect').then(() => undefined, systemCodeOf);
  probe.destroy();
  if (refusal !== 'ECONNREFUSED')
    throw new Conflict(`An agent is already listening at "${path}". Use that one, or stop it.`);
  rmSync(path, { force: true });
}

export async function listenPrivately(server: Server, path: string): Promise<void> {
  if (!statSync(dirname(path), { throwIfNoEntry: false })?.isDirectory())
    throw new NotFound(`There is no folder "${dirname(path)}" for the socket.`);
  await clearAway(path);
  // `listen` makes the file before it returns, so it is never open to others, even for a moment.
  const usual = process.umask(0o177);
  try {
    server.listen(path);
  } finally {
    process.umask(usual);
  }
  await once(server, 'listening').catch((error) => {
    throw fileError(error, 'written', path);
  });
}
