// Keeps a link's frames moving: over one line until that fails, and then over another.
import { CountersignError } from '../../../errors.ts';
import { isPublicRelay } from '../../../relay/client/address.ts';
import { onAbort } from '../../../waiting.ts';
import { LinkLost } from '../format/link.ts';
import type { LinkKeys } from './keys.ts';
import { backOff, Line, PACE, pause, PeerLeft, type Route } from './line.ts';
import { Stream, WINDOW } from './stream.ts';

/** In ticks without a sign of life: when to try another line, and when to give up whatever the cause. */
const [SILENCE, PATIENCE] = [20, 900];
/** The public relay takes 100 calls a second from all its users together. */
const PUBLIC_IN_FLIGHT = 8;

/** What one side knows of the other's absence. Any sign of life starts it afresh. */
export interface Absence {
  ticks: number;
  /** The relay saw the other side disconnect, and has been within our reach since. */
  hasLeft: boolean;
  /** The ticks since we last failed to reach the relay. */
  ticksOnline: number;
}

export interface Side {
  /** Such as "The signer". */
  peer: string;
  /** Gives the session in which the two have met again. */
  rejoin(line: Line, refuges: string[], signal: AbortSignal): Promise<string>;
  /** Asked at each tick that the link spends without a line. */
  isPeerGone(absence: Absence, signal: AbortSignal): boolean;
  onBreak?(): void;
  onMend?(): void;
}

const noAbsence = (): Absence => ({ ticks: 0, hasLeft: false, ticksOnline: 0 });

export class Carrier {
  readonly link: Stream;
  /** Resolves at the first frame that proves the other side to have the link's keys. */
  readonly confirmed: Promise<void>;
  readonly #route: Route;
  readonly #side: Side;
  readonly #refuges: string[];
  #confirm = () => {};
  #isBroken = false;
  #absence = noAbsence();
  #silence = 0;
  #line: Line | undefined;

  /** Takes over `line`, which is in the session `room` with the other side. */
  constructor(route: Route, side: Side, keys: LinkKeys, line: Line, room: string) {
    this.#route = route;
    this.#side = side;
    this.#refuges = keys.refuges;
    this.link = new Stream(keys, isPublicRelay(route.relay) ? PUBLIC_IN_FLIGHT : WINDOW);
    this.confirmed = new Promise((resolve) => (this.#confirm = resolve));
    line.release();
    const ticking = setInterval(() => this.#tick(), PACE.tick);
    onAbort(this.link.signal, () => {
      clearInterval(ticking);
      this.#line?.close();
    });
    this.#run(line, room).catch((error: unknown) => this.link.fail(error));
  }

  async #run(first: Line, room: string): Promise<void> {
    const { signal } = this.link;
    await this.#carry(first, room);
    for (let tries = 0; !signal.aborted; tries++) {
      let line: Line | undefined;
      try {
        line = await Line.open(this.#route, signal);
        await this.#carry(line, await this.#side.rejoin(line, this.#refuges, signal));
        tries = Math.min(tries, 2);
      } catch (error) {
        if (!(error instanceof CountersignError)) throw error;
        if (!line) Object.assign(this.#absence, { hasLeft: false, ticksOnline: 0 });
        line?.close();
      }
      await pause(backOff(tries, 2 * PACE.tick), signal);
    }
  }

  /** Returns when the line has failed or the link has ended. */
  async #carry(line: Line, session: string): Promise<void> {
    line.release();
    if (this.link.signal.aborted) return line.close();
    [this.#line, this.#silence] = [line, 0];
    this.link.attach((text) => line.say(session, text));
    try {
      for (;;) {
        const event = await line.next();
        if (event.type === 'absent') break;
        if (event.type === 'message' && this.link.hear(event.text)) this.#noteLife();
      }
    } catch (error) {
      if (!(error instanceof CountersignError)) throw error;
      if (error instanceof PeerLeft)
        Object.assign(this.#absence, { hasLeft: true, ticksOnline: 0 });
    } finally {
      this.link.attach(undefined);
      this.#line = undefined;
      line.close();
    }
  }

  #noteLife(): void {
    [this.#absence, this.#silence] = [noAbsence(), 0];
    this.#confirm();
    if (this.#isBroken) this.#side.onMend?.();
    this.#isBroken = false;
  }

  #tick(): void {
    const [absence, side] = [this.#absence, this.#side];
    absence.ticks++;
    absence.ticksOnline++;
    if (absence.ticks > PATIENCE || (!this.#line && side.isPeerGone(absence, this.link.signal)))
      return this.link.fail(new LinkLost(`${side.peer} has gone away.`));
    if (++this.#silence > SILENCE) this.#line?.close();
    // A break that mends between two ticks is not worth a word.
    if (!this.#line && !this.#isBroken) {
      this.#isBroken = true;
      side.onBreak?.();
    }
    this.link.tick();
  }
}
