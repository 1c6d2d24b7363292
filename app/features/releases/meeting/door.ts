// The signer's side of meeting, while the ring is locked. It can tell a build's knock from a
// stranger's, and could not make one. Its id is not the bell's, so it takes no build from an unlocked signer.
import { randomBytes } from 'node:crypto';
import { type Door, isKnock } from './keys.ts';
import type { Route } from './line.ts';
import { keepPost } from './post.ts';
import type { Reach } from './state.ts';

export interface Watching {
  onReach(reach: Reach): void;
  /** A build knocks every few seconds, under one name, for as long as it waits. */
  onKnock(caller: string): void;
}

export function keepDoor(
  route: Route,
  door: Door,
  { onReach, onKnock }: Watching,
  signal: AbortSignal,
): Promise<void> {
  let nonce = '';
  return keepPost(
    route,
    {
      id: door.id,
      onReach,
      prepare: async () => (nonce = randomBytes(16).toString('hex')),
      async meet(line, caller) {
        const knock = /^[0-9a-f]{32}$/.test(caller) && (await line.expect(['message']));
        line.letGo(door.id);
        const isKnown = knock && isKnock(door, nonce, caller, knock.text);
        if (isKnown) onKnock(caller);
        await line.expect(['heard']);
        return isKnown ? 'done' : 'stranger';
      },
    },
    signal,
  );
}
