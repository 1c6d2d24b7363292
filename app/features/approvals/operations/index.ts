import * as z from 'zod';
import { MAX_SESSION_MINUTES, MAX_SESSION_REQUESTS } from '../../../gate/approver.ts';
import { operation } from '../../../workspace/operation.ts';

const pin = z.string().max(256).optional();

const ANSWER = z.discriminatedUnion('choice', [
  z.object({ choice: z.literal('deny') }),
  z.object({ choice: z.literal('once'), pin }),
  z.object({
    choice: z.literal('session'),
    requests: z.int().min(1).max(MAX_SESSION_REQUESTS),
    minutes: z.int().min(1).max(MAX_SESSION_MINUTES),
    pin,
  }),
]);

/** What is waiting for an answer, and the standing approvals. */
export const listApprovals = operation({}, ({ workspace }) => ({
  prompts: workspace.approvals.list(),
  grants: workspace.isUnlocked ? workspace.gate.grants.list() : [],
}));

export const answerPrompt = operation(
  { id: z.string(), answer: ANSWER },
  ({ workspace }, { id, answer }) => workspace.approvals.answer(id, answer),
);

export const withdrawGrant = operation({ id: z.string() }, ({ workspace }, { id }) =>
  workspace.gate.withdrawGrant(id),
);
