// git gives the agent only a hash. It has this program sign in place of ssh-keygen, and the program
// leaves a copy of the commit where the agent looks for something with that hash.
//
// It is a shell script, since that starts sooner than Node, is not in the packaged app's archive,
// and goes on working when either of those is moved or replaced.
import { join } from 'node:path';
import { equalBytes } from '../../crypto/bytes.ts';
import { digest } from '../../crypto/digest.ts';
import type { HashSignature } from './format/content.ts';
import { handoverFolder } from './places.ts';
import { bytesOf, namesIn } from './small-files.ts';

const MAX_OBJECT_BYTES = 2 ** 20;
const MOST_OBJECTS = 256;

export const shellWord = (text: string): string =>
  /^[\w/.@:+-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;

export function gitProgram(socket: string): string {
  const absence = `No agent is at ${socket}. Open Countersign, or run: countersign ssh agent --socket ${shellWord(socket)}`;
  return `#!/bin/sh
# Written by "countersign ssh git-setup". It shows Countersign what git wants signed.
[ "$1 $2" = '-Y sign' ] || exec ssh-keygen "$@"

socket=${shellWord(socket)}
folder=${shellWord(handoverFolder(socket))}
for object do :; done
if [ -O "$folder" ] && [ -f "$object" ]; then
  trap 'rm -f "$folder/$$"' EXIT
  trap 'exit 1' HUP INT TERM
  cp -- "$object" "$folder/$$"
fi

SSH_AUTH_SOCK=$socket ssh-keygen "$@" && exit
if [ -S "$socket" ]; then
  why='Countersign did not sign this. Its audit log, or "countersign ssh list", says why.'
else
  why=${shellWord(absence)}
fi
printf '%s\\n' "$why" >&2

# git 2.39 makes a tag unsigned if this program fails, but stops if it finds no signature.
if [ -f "$object" ] && read -r first rest <"$object" && [ "$first" = object ]; then
  (printf '%s\\n' "$why" >/dev/tty) 2>/dev/null
  exit 0
fi
exit 1
`;
}

/** The copy that has the signed hash. Nothing else about it is believed. */
export function findHandedOver(socket: string, signed: HashSignature): Uint8Array | undefined {
  if (signed.namespace !== 'git') return undefined;
  const folder = handoverFolder(socket);
  for (const name of namesIn(folder).slice(0, MOST_OBJECTS)) {
    const bytes = bytesOf(join(folder, name), MAX_OBJECT_BYTES);
    if (bytes && equalBytes(digest(signed.hash, bytes), signed.digest)) return bytes;
  }
}
