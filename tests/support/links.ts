// The two ends of a link, in memory.
import { randomBytes } from 'node:crypto';
import { LinkLost } from '../../app/features/releases/format/link.ts';
import { Inbox } from '../../app/waiting.ts';

export function linkedPair() {
  const [binding, ended, inboxes] = [
    randomBytes(32),
    new AbortController(),
    [new Inbox(), new Inbox()],
  ];
  return inboxes.map((own, side) => ({
    binding,
    signal: ended.signal,
    async send(message) {
      ended.signal.throwIfAborted();
      inboxes[1 - side].push(Uint8Array.from(message));
    },
    receive: () => own.next(),
    async close() {
      ended.abort(new LinkLost('The other side hung up.'));
      for (const inbox of inboxes) inbox.close(ended.signal.reason);
    },
  }));
}
