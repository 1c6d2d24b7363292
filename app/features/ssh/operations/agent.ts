// The agent that the app runs.
import * as z from 'zod';
import { operation } from '../../../workspace/operation.ts';
import { hostedBy, IS_ON } from '../hosting.ts';
import { instructionsFor } from '../instructions.ts';
import { UNAVAILABLE, usualSocket } from '../places.ts';

export const sshAgentStatus = operation({}, ({ workspace }) => {
  const { agent, problem } = hostedBy(workspace);
  const socket = usualSocket(workspace.path);
  const pause = agent?.turns.pause ?? 0;
  return {
    unavailable: UNAVAILABLE,
    isOn: workspace.ring.settings.get(IS_ON),
    isRunning: agent !== undefined,
    problem,
    /** Until when some requests are refused without asking. */
    pausedUntil: pause > 0 ? Date.now() + pause : undefined,
    socket,
    ...instructionsFor(socket),
  };
});

/** To switch it on again is also to try again, if it could not start. */
export const switchSshAgent = operation({ on: z.boolean() }, ({ workspace }, { on }) => {
  const { ring, gate } = workspace;
  ring.transaction(() => {
    ring.settings.set(IS_ON, on);
    gate.audit.done('ssh', `Switch the SSH agent ${on ? 'on' : 'off'}`);
  });
});

export const resumeSshQuestions = operation({}, ({ workspace }) => {
  hostedBy(workspace).agent?.turns.resume();
  workspace.changed('services');
});
