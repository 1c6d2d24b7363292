// The signer's side of meeting, while the ring is unlocked.
import { ConnectionFailed } from '../../../errors.ts';
import { onAbort, unlessAborted } from '../../../waiting.ts';
import { type Link, LinkLost } from '../format/link.ts';
import { Carrier, type Side } from './carrying.ts';
import { MeetingKeys } from './keys.ts';
import { backOff, PACE, pause, type Route } from './line.ts';
import { keepPost } from './post.ts';
import type { Reach } from './state.ts';

/** For one pairing. Past either, the bell is taken down and further builds wait. */
export const [MAX_LINKS, MAX_UNPROVEN] = [32, 8];
/** In ticks with the relay in reach. A build that lives calls back at once when its connection is cut. */
const [AFTER_LEAVING, AFTER_SILENCE] = [5, 180];

const SIGNER: Side = {
  peer: 'The build',
  isPeerGone: ({ hasLeft, ticksOnline }) => ticksOnline > (hasLeft ? AFTER_LEAVING : AFTER_SILENCE),
  async rejoin(line, refuges, signal) {
    for (let tries = 0; tries < 60; tries++) {
      for (const refuge of refuges) if (await line.enter(refuge)) return refuge;
      await pause(backOff(tries, PACE.tick), signal);
    }
    throw new ConnectionFailed('The build has not come back.');
  },
};

export interface Answering extends Route {
  secret: string;
  /** Who calls, if it is not a build. */
  peer?: string | undefined;
  /** Takes the bell down. The links that have been given go on. */
  signal: AbortSignal;
  onReach(reach: Reach): void;
  /** Only for a build that has proved itself. */
  onLink(link: Link): void;
}

export function keepBell({
  relay,
  connect,
  secret,
  peer = SIGNER.peer,
  signal,
  onReach,
  onLink,
}: Answering): Promise<void> {
  const [route, keys] = [{ relay, connect }, new MeetingKeys(secret)];
  const [links, unproven] = [new Set<Link>(), new Set<Link>()];

  async function admit({ link, confirmed }: Carrier): Promise<void> {
    links.add(link);
    unproven.add(link);
    onAbort(link.signal, () => links.delete(link));
    const giveUp = () => link.fail(new LinkLost('The build did not prove itself.'));
    const [timer, stopListening] = [setTimeout(giveUp, PACE.step), onAbort(signal, giveUp)];
    await unlessAborted(confirmed, link.signal).catch(() => {});
    clearTimeout(timer);
    stopListening();
    unproven.delete(link);
    if (!link.signal.aborted) onLink(link);
  }

  return keepPost(
    route,
    {
      id: keys.bell,
      onReach,
      async prepare() {
        while ((links.size >= MAX_LINKS || unproven.size >= MAX_UNPROVEN) && !signal.aborted)
          await pause(PACE.tick / 10, signal);
        return undefined;
      },
      async meet(line, call) {
        line.letGo(keys.bell);
        const answer = keys.answer(call);
        if (!answer) await line.expect(['heard']);
        if (!answer || !(await line.enter(answer.room, answer.context))) return 'stranger';
        void admit(new Carrier(route, { ...SIGNER, peer }, answer.keys, line, answer.room));
        return 'kept';
      },
    },
    signal,
  );
}
