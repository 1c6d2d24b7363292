// Keeps one session waiting at a relay under a fixed id, through expiry, sleep and restarts.
import { CountersignError } from '../../../errors.ts';
import { isPublicRelay } from '../../../relay/client/address.ts';
import { backOff, Line, PACE, pause, PeerLeft, type Route, WAITING_SECONDS } from './line.ts';
import type { Reach } from './state.ts';

/** The public relay drops an idle connection after ten minutes, and says nothing of a session's expiry. */
const PUBLIC_SECONDS = 480;
/**
 * In ticks. There, a late call of a connection that has ended can overwrite or delete our session,
 * and nobody is told. So one that is made this soon after a start, a visitor or a failure is made again.
 */
const UNSETTLED = 10;
const STANDBY =
  'Another program with this key ring is listening, or the relay still holds an earlier connection.';

export interface Duty {
  id: string;
  /** Called before each session: resolves, when there is room for a visitor, to what that is told. */
  prepare(): Promise<string | undefined>;
  /**
   * Lets go of the session, and waits for the reply, so that no failure of it comes while the next is being made.
   * `kept` if it has taken the line over. A `stranger` did not know the secret.
   */
  meet(line: Line, context: string): Promise<'kept' | 'done' | 'stranger'>;
  onReach(reach: Reach): void;
}

export async function keepPost(route: Route, duty: Duty, signal: AbortSignal): Promise<void> {
  const isPublic = isPublicRelay(route.relay);
  const seconds = isPublic ? PUBLIC_SECONDS : WAITING_SECONDS;
  const unsettled = isPublic ? UNSETTLED * PACE.tick : 0;
  let stirredAt = performance.now();
  let line: Line | undefined;
  let [failures, strangers] = [0, 0];
  while (!signal.aborted) {
    let waitingSince: number | undefined;
    try {
      const context = await duty.prepare();
      line ??= await Line.open(route, signal);
      line.create(duty.id, context, seconds);
      if (!(await line.isCreated())) {
        duty.onReach({ state: 'standby', cause: STANDBY });
        await pause(backOff(failures++, 2 * PACE.tick), signal);
        continue;
      }
      duty.onReach({ state: 'listening' });
      waitingSince = performance.now();
      const isSettled = waitingSince - stirredAt >= unsettled;
      const visitor = await line.expect(
        ['joined'],
        isSettled ? seconds * 1000 + PACE.step : unsettled,
      );
      stirredAt = performance.now();
      const outcome = await duty.meet(line, visitor.context);
      if (outcome === 'kept') line = undefined;
      failures = 0;
      strangers = outcome === 'stranger' ? strangers + 1 : 0;
      if (strangers > 0) await pause(backOff(strangers - 1, PACE.tick / 4), signal);
    } catch (error) {
      if (line && waitingSince === undefined) stirredAt = performance.now();
      line?.close();
      line = undefined;
      if (signal.aborted) break;
      if (!(error instanceof CountersignError)) throw error;
      // A session that ends is no news, unless the next cannot be made.
      if (waitingSince === undefined) {
        if (!(error instanceof PeerLeft)) duty.onReach({ state: 'offline', cause: error.message });
      } else if (performance.now() - waitingSince > PACE.tick / 2) failures = 0;
      // Soon at first, for a relay that is restarting, and seldom once it has stayed away.
      await pause(backOff(failures, (failures++ < 30 ? 2 : 15) * PACE.tick), signal);
    }
  }
  line?.close();
}
