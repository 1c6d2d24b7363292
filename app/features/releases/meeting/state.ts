// What this process's listening has come to, for whatever shows it.
import { stateFor, type Workspace } from '../../../workspace/workspace.ts';

export interface Reach {
  /** In `standby`, another program with this ring has the pairing's place at the relay. */
  state: 'connecting' | 'listening' | 'standby' | 'offline';
  /** Why it is offline or on standby. */
  cause?: string | undefined;
}

export interface Post {
  readonly reach: Reach;
  /** How many callers have found the ring locked, and still wait. */
  readonly waiting: number;
}

/** Builds call a pairing, and a signing ring calls a team's approver. */
export type Role = 'pairing' | 'team';

/** No pairing has a colon in its name. */
export const placeOf = (role: Role, name: string): string =>
  role === 'team' ? `team:${name}` : name;

/** By `placeOf`. */
export const postsOf = stateFor<Workspace, Map<string, Post>>(() => new Map());
