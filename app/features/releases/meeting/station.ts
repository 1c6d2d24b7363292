// One place at a relay: a bell while the ring is unlocked, and a door while it is not.
import { Cancelled, toFailure } from '../../../errors.ts';
import { askToUnlock, type UnlockRequest } from '../../../workspace/unlock-requests.ts';
import type { Workspace } from '../../../workspace/workspace.ts';
import type { Link } from '../format/link.ts';
import { keepBell, MAX_LINKS } from './bell.ts';
import { keepDoor } from './door.ts';
import { type Door, MeetingKeys } from './keys.ts';
import { PACE, type Route } from './line.ts';
import type { Post, Reach } from './state.ts';

/** What a station is for: a pairing, or a team. */
export interface Desk {
  name: string;
  createdAt: string;
  relay: string;
  peer?: string;
  /** Why someone who knocks wants the ring unlocked. */
  plea: UnlockRequest;
  secret(): string;
  /** `onShown` is for when the caller's request has been put to the owner, or has ended. */
  receive(link: Link, onShown: () => void): void;
  onReach(reach: Reach | undefined): void;
}

export class Station implements Post {
  readonly desk: Desk;
  reach: Reach = { state: 'connecting' };
  readonly #workspace: Workspace;
  readonly #route: Route;
  readonly #waiting = new Map<string, { timer: NodeJS.Timeout; withdraw(): void }>();
  #door: Door | undefined;
  /** `locking` says for which unlocking a bell was hung. A door has none. */
  #duty: { locking?: AbortSignal | undefined; stop: AbortController } | undefined;

  constructor(workspace: Workspace, desk: Desk, connect: Route['connect']) {
    this.desk = desk;
    this.#workspace = workspace;
    this.#route = { relay: desk.relay, connect };
  }

  get waiting(): number {
    return this.#waiting.size;
  }

  keepBell(): void {
    const { locking } = this.#workspace;
    if (this.#duty?.locking === locking) return;
    this.#begin(locking, (signal, onReach) => {
      const secret = this.desk.secret();
      this.#door = new MeetingKeys(secret).door();
      const onLink = (link: Link) => {
        if (locking.aborted) return void link.close();
        // Any of the builds that knocked may be this one. The window that offered to unlock stays for its approval.
        const [caller] = this.#waiting.keys();
        const withdraw = caller ? askToUnlock(this.#workspace, this.desk.plea) : () => {};
        this.#forget(caller);
        this.desk.receive(link, withdraw);
      };
      return keepBell({ ...this.#route, secret, peer: this.desk.peer, signal, onReach, onLink });
    });
  }

  keepDoor(): void {
    const door = this.#door;
    if (!door || !this.#duty?.locking) return;
    const onKnock = (caller: string) => this.#noteKnock(caller);
    this.#begin(undefined, (signal, onReach) =>
      keepDoor(this.#route, door, { onReach, onKnock }, signal),
    );
  }

  close(): void {
    this.#duty?.stop.abort(new Cancelled());
    for (const caller of this.#waiting.keys()) this.#forget(caller);
  }

  #begin(
    locking: AbortSignal | undefined,
    keep: (signal: AbortSignal, onReach: (reach: Reach) => void) => Promise<void>,
  ): void {
    this.#duty?.stop.abort(new Cancelled());
    const stop = new AbortController();
    this.#duty = { locking, stop };
    const onReach = (reach: Reach) => stop.signal.aborted || this.#report(reach);
    (async () => keep(stop.signal, onReach))().catch((error: unknown) =>
      onReach({ state: 'offline', cause: toFailure(error).message }),
    );
  }

  #report(reach: Reach): void {
    if (reach.state === this.reach.state && reach.cause === this.reach.cause) return;
    this.reach = reach;
    this.#workspace.changed('services');
    this.desk.onReach(reach);
  }

  #noteKnock(caller: string): void {
    const known = this.#waiting.get(caller);
    if (known) return void known.timer.refresh();
    if (this.#waiting.size >= MAX_LINKS) return;
    this.#waiting.set(caller, {
      timer: setTimeout(() => this.#forget(caller), PACE.knockLasts).unref(),
      withdraw: askToUnlock(this.#workspace, this.desk.plea),
    });
    this.#workspace.changed('services');
  }

  #forget(caller = ''): void {
    const known = this.#waiting.get(caller);
    if (!known) return;
    clearTimeout(known.timer);
    known.withdraw();
    this.#waiting.delete(caller);
    this.#workspace.changed('services');
  }
}
