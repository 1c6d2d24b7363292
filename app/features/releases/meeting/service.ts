// Listens for a workspace's pairings, and for the teams that it approves for.
import { attempt } from '../../../errors.ts';
import { type Team, TEAMS } from '../../../keyring/approvers.ts';
import { isListening, type Pairing, pairingNamed, pairingsOf } from '../../../keyring/pairings.ts';
import { aborted } from '../../../waiting.ts';
import type { Workspace } from '../../../workspace/workspace.ts';
import { lastingConnectorFor } from '../../relay/public.ts';
import { secretOf } from '../../signing/public.ts';
import { receiveRelease, receiveRequest } from '../arrivals.ts';
import type { Link } from '../format/link.ts';
import type { Progress } from '../progress.ts';
import { placeOf, postsOf, type Reach, type Role } from './state.ts';
import { type Desk, Station } from './station.ts';

export interface Listening {
  /** `switched` follows each pairing's switch. A team is always listened for. */
  pairings: 'switched' | 'all';
  signal: AbortSignal;
  /** Without a `reach`, it is no longer listened for. */
  onReach?(name: string, reach: Reach | undefined, role: Role): void;
  onProgress?(progress: Progress): void;
}

/** Resolves once `signal` has aborted or the workspace closed, and the releases under way are over. */
export async function listenForBuilds(workspace: Workspace, listening: Listening): Promise<void> {
  const signal = AbortSignal.any([listening.signal, workspace.closing]);
  const stations = new Map<string, Station>();
  const releases = new Set<Promise<unknown>>();
  const connect = lastingConnectorFor(workspace, signal);

  function track(
    link: Link,
    begin: (onProgress: (it: Progress) => void) => Promise<unknown>,
    onShown: () => void,
  ): void {
    const release = begin((progress) => {
      if (progress.state !== 'planning' && progress.state !== 'checking') onShown();
      listening.onProgress?.(progress);
      // Such as a ring that cannot be read. The caller comes again.
    }).catch(() => link.close());
    releases.add(release);
    void release.finally(() => releases.delete(release));
  }

  const deskOfPairing = (pairing: Pairing): Desk => ({
    ...pairing,
    plea: {
      title: 'A build is waiting',
      text: `${pairing.name} has a release to sign. Unlock the key ring to see it.`,
    },
    secret: () => secretOf(workspace.ring, current(pairing)),
    receive: (link, onShown) =>
      track(link, (it) => receiveRelease(workspace, current(pairing), link, it), onShown),
    onReach: (reach) => listening.onReach?.(pairing.name, reach, 'pairing'),
  });

  /** A record can change, and get another id, while its station stands. */
  function current(pairing: Pairing): Pairing {
    const present = pairingNamed(workspace.ring, pairing.name);
    return present?.createdAt === pairing.createdAt ? present : pairing;
  }

  const deskOfTeam = (team: Team): Desk => ({
    ...team,
    peer: 'The signing ring',
    plea: {
      title: 'A release is waiting',
      text: `${team.name} wants your approval of a release. Unlock the key ring to see it.`,
    },
    secret() {
      const teams = workspace.ring.collection(TEAMS);
      return teams.text(teams.get(team.name) ?? team);
    },
    receive: (link, onShown) =>
      track(link, (it) => receiveRequest(workspace, team, link, it), onShown),
    onReach: (reach) => listening.onReach?.(team.name, reach, 'team'),
  });

  function remove(place: string): void {
    stations.get(place)?.close();
    stations.delete(place);
    postsOf(workspace).delete(place);
    workspace.changed('services');
  }

  function follow(): void {
    if (!workspace.isUnlocked) return stations.forEach((station) => station.keepDoor());
    const { ring } = workspace;
    const pairings = pairingsOf(ring).filter(
      (it) => listening.pairings === 'all' || isListening(ring, it),
    );
    const wanted = new Map([
      ...pairings.map((it) => [placeOf('pairing', it.name), deskOfPairing(it)] as const),
      ...ring
        .collection(TEAMS)
        .list()
        .map((it) => [placeOf('team', it.name), deskOfTeam(it)] as const),
    ]);
    for (const [place, { desk }] of stations) {
      if (wanted.get(place)?.createdAt === desk.createdAt) continue;
      remove(place);
      desk.onReach(undefined);
    }
    for (const [place, desk] of wanted) {
      const station = stations.get(place) ?? new Station(workspace, desk, connect);
      stations.set(place, station);
      postsOf(workspace).set(place, station);
      station.keepBell();
    }
  }

  // A ring that cannot be read is about to lock, and that is heard of here too.
  const unsubscribe = workspace.subscribe((topic) => {
    if (topic === 'lock' || topic === 'records') attempt(follow);
  });
  attempt(follow);
  await aborted(signal);
  unsubscribe();
  for (const place of stations.keys()) remove(place);
  await Promise.allSettled(releases);
}
