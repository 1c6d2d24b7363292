import type { Failure } from '../../errors.ts';
import type { Ring } from '../../keyring/ring.ts';
import type { Authority } from './protocol/authority.ts';
import { stateFor } from '../../workspace/workspace.ts';

/** A CA that has been started in this process since the ring was unlocked. */
export class Service {
  readonly stopping = new AbortController();
  authority: Authority | undefined;
  /** Present once it can be reached. */
  address: string | undefined;
  /** Why it cannot be reached just now. */
  problem: string | undefined;
  /** Why it stopped, unless that was asked for. */
  failure: Failure | undefined;

  get isRunning(): boolean {
    return !this.stopping.signal.aborted;
  }
}

/** By the name of the CA. */
export const servicesOf = stateFor<Ring, Map<string, Service>>(() => new Map());
