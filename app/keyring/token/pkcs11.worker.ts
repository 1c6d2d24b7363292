// The program in which a PKCS#11 module runs. Its last argument is the module's path.
import { dirname } from 'node:path';
import { messageOf, toFailure, Unavailable } from '../../errors.ts';
import type { Reply, Request } from './messages.ts';

/** What an Electron utility process has in place of `process.send`. */
interface ParentPort {
  on(event: 'message', listener: (event: { data: Request }) => void): void;
  postMessage(reply: Reply): void;
}

const port: ParentPort | undefined = Reflect.get(process, 'parentPort');
const send = (reply: Reply) => (port ? port.postMessage(reply) : process.send?.(reply));

// Windows looks for the libraries that a module needs in the current folder, before those on the path.
if (process.platform === 'win32') process.chdir(dirname(process.execPath));

const service = import('./child/service.ts').then(
  ({ serve }) => serve(process.argv.at(-1) ?? ''),
  (error) => () => {
    throw new Unavailable(
      `The package pkcs11js, which hardware tokens need, could not be loaded: ${messageOf(error).split('\n')[0]}. Install Countersign again.`,
    );
  },
);

async function answer(request: Request): Promise<void> {
  let reply: Reply;
  try {
    reply = { value: (await service)(request) };
  } catch (error) {
    reply = { failure: toFailure(error) };
  }
  if (request.name === 'end') process.exit();
  send(reply);
}

port?.on('message', ({ data }) => void answer(data));
process.on('message', (request) => void answer(request as Request));
process.on('disconnect', () => void answer({ name: 'end' }));
// Ctrl-C reaches the whole process group. The parent acts on it, and logs out in good order.
process.on('SIGINT', () => {});
