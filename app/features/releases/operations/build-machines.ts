import { isListening, keysOfPairing, pairingsOf } from '../../../keyring/pairings.ts';
import { isPublicRelay, relayOrigin } from '../../../relay/client/address.ts';
import { operation } from '../../../workspace/operation.ts';
import { describeRequirement } from '../../signing/public.ts';
import { arrivalsOf } from '../arrivals.ts';
import { postsOf, type Reach } from '../meeting/state.ts';

/** Each pairing, and how listening for it goes in this process. `waiting` counts its builds that await a decision. */
export const listBuildMachines = operation({}, ({ workspace }) => {
  const { ring } = workspace;
  const undecided = arrivalsOf(workspace).filter(({ state }) =>
    ['planning', 'checking', 'waiting'].includes(state),
  );
  return pairingsOf(ring).map((pairing) => {
    const { name, relay, createdAt } = pairing;
    const post = postsOf(workspace).get(name);
    const listening = isListening(ring, pairing);
    const state: Reach['state'] | 'off' = post?.reach.state ?? (listening ? 'connecting' : 'off');
    return {
      name,
      keys: keysOfPairing(pairing).map((spkiSha256) => {
        const key = ring.keys.get(spkiSha256);
        return { spkiSha256, id: key?.id, label: key?.label ?? 'A key that was deleted' };
      }),
      relay: relayOrigin(relay),
      isPublicRelay: isPublicRelay(relay),
      createdAt,
      ...describeRequirement(ring, pairing),
      listening,
      state,
      cause: post?.reach.cause,
      waiting: (post?.waiting ?? 0) + undecided.filter((it) => it.pairing === name).length,
    };
  });
});
