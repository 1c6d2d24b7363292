// Where the agent keeps its socket and its few files, none of which holds a secret.
import { createHash } from 'node:crypto';
import { lstatSync, mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Conflict, InvalidInput, Unsupported } from '../../errors.ts';
import { fileError } from '../../files.ts';

/** macOS has room for 103 bytes and Linux for 107. Node would cut a longer path short. */
const MAX_SOCKET_BYTES = process.platform === 'linux' ? 107 : 103;

/** Why there can be no agent on this system, if there cannot. */
export const UNAVAILABLE =
  process.platform === 'win32'
    ? 'The SSH agent is off on Windows, where Countersign cannot limit its pipe to your account.'
    : undefined;

export const folderOf = (ring: string): string => `${ring}.ssh`;
export const rememberedFile = (ring: string): string => join(folderOf(ring), 'offered');
/** Where git's program leaves what it is about to have signed. */
export const handoverFolder = (socket: string): string => `${socket}.objects`;

export const shortName = (path: string): string =>
  createHash('sha256').update(path).digest('hex').slice(0, 16);

const fits = (socket: string) => Buffer.byteLength(socket) <= MAX_SOCKET_BYTES;

/** The same at each start, so that it can be written into ssh's settings. */
export function usualSocket(ring: string): string {
  const beside = join(folderOf(ring), 'agent.sock');
  return fits(beside) ? beside : `/tmp/countersign-${process.getuid?.()}/${shortName(ring)}.sock`;
}

export function checkSocket(socket: string): void {
  if (UNAVAILABLE) throw new Unsupported(UNAVAILABLE);
  if (!fits(socket))
    throw new InvalidInput(
      `A socket's path can have at most ${MAX_SOCKET_BYTES} bytes. Choose a shorter one.`,
      'socket',
    );
}

/** Makes a folder for the user alone, or checks that the one which is there is such a folder. */
export function privateFolder(path: string): string {
  try {
    mkdirSync(path, { recursive: true, mode: 0o700 });
  } catch (error) {
    throw fileError(error, 'written', path);
  }
  const found = lstatSync(path);
  if (!found.isDirectory() || found.uid !== process.getuid?.() || found.mode & 0o077)
    throw new Conflict(`"${path}" is not a folder that only you can open. Move it away.`);
  return path;
}

export function prepareUsualSocket(ring: string): string {
  const socket = usualSocket(ring);
  checkSocket(socket);
  privateFolder(dirname(socket));
  return socket;
}
