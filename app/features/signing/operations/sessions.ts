// Joining remote signing sessions as the signer, and following them.
import { randomUUID } from 'node:crypto';
import * as z from 'zod';
import { attempt, Cancelled, InvalidInput, messageOf, NotFound, Refused } from '../../../errors.ts';
import { decodeLoosely } from '../../../formats/text.ts';
import { shortName } from '../../../formats/x509/names.ts';
import type { Ring } from '../../../keyring/ring.ts';
import { isLoopback, relayOrigin } from '../../../relay/client/address.ts';
import { unlessAborted } from '../../../waiting.ts';
import { type Context, FILE, ITEM, operation } from '../../../workspace/operation.ts';
import { stateFor, type Workspace } from '../../../workspace/workspace.ts';
import { connectorFor } from '../../relay/public.ts';
import { findJoinString } from '../format/join-text.ts';
import { identityWarnings } from '../identity.ts';
import { type Offer, openOffer, planSession } from '../offers.ts';
import { SignerSession } from '../signer.ts';
import { addTrustedRelay, isTrustedRelay } from './trusted-relays.ts';

/** How many offers, and how many ended sessions, are remembered. */
const KEPT = 20;

const offersOf = stateFor<Ring, Map<string, Offer>>(() => new Map());
const sessionsOf = stateFor<
  Workspace,
  Map<string, { session: SignerSession; stop: AbortController }>
>(() => new Map());

const CHOICES = {
  offer: z.string(),
  key: ITEM.optional(),
  pairing: z.string().optional(),
  secret: z.string().min(1, 'The shared secret is empty.').max(4096).optional(),
  relay: z.string().optional(),
};

/** A join that ends before it has a session is recorded too, unless all it lacks is an answer from the owner. */
async function recordingFailure<T>(
  { workspace: { gate } }: Context,
  work: () => Promise<T>,
): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof InvalidInput)) {
      attempt(() =>
        gate.audit.append({
          action: 'session',
          decision: 'denied',
          summary: 'Join a signing session',
          reason: messageOf(error),
        }),
      );
    }
    throw error;
  }
}

function planFor({ workspace: { ring } }: Context, choices: z.output<z.ZodObject<typeof CHOICES>>) {
  const offer = offersOf(ring).get(choices.offer);
  if (!offer) throw new NotFound('That join string has been used or forgotten. Paste it again.');
  return planSession(ring, offer, choices);
}

/** Reads a join string from text or a file, and connects to nothing. The result's `offer` stands for it from here on. */
export const openJoinString = operation(
  { join: z.string().optional(), file: FILE.optional(), key: ITEM.optional() },
  async (context, { join, file, key }) => {
    const { workspace, files } = context;
    const joinString = findJoinString(file ? decodeLoosely(await files.read(file)) : (join ?? ''));
    const offer = await recordingFailure(context, () => openOffer(context, joinString, key));

    const id = randomUUID();
    const offers = offersOf(workspace.ring).set(id, offer);
    for (const stale of [...offers.keys()].slice(0, -KEPT)) offers.delete(stale);
    return {
      offer: id,
      scheme: offer.scheme,
      namesRelay: offer.scheme === 'publickey0' && offer.relay !== undefined,
    };
  },
);

/** What joining with these choices would mean, for the owner to see first. */
export const previewSession = operation(CHOICES, (context, choices) =>
  recordingFailure(context, async () => {
    const { identity, requester, relay, relayIsClaimed } = await planFor(context, choices);
    const isExposed = relay.startsWith('ws:') && !isLoopback(relay);
    return {
      identity: shortName(identity.certificate.subject),
      requester,
      relay: relayOrigin(relay),
      relayNeedsConfirming: relayIsClaimed && !isTrustedRelay(context.workspace, relay),
      warnings: [
        ...identityWarnings(context.workspace.ring, identity),
        ...(isExposed
          ? [
              'This relay is not reached over TLS. Messages stay encrypted, but anyone on the way can disrupt the session.',
            ]
          : []),
      ],
    };
  }),
);

/** `confirmRelay` is the owner's answer about a relay that only the join string names. The session runs on after this returns. */
export const joinSession = operation(
  { ...CHOICES, confirmRelay: z.enum(['once', 'always']).optional() },
  (context, { confirmRelay, ...choices }) =>
    recordingFailure(context, async () => {
      const { workspace } = context;
      const { relayIsClaimed, ...plan } = await planFor(context, choices);
      if (relayIsClaimed && !confirmRelay && !isTrustedRelay(workspace, plan.relay)) {
        throw new Refused(
          `The join string names the relay ${relayOrigin(plan.relay)}, which you have not confirmed.`,
        );
      }
      if (confirmRelay === 'always') addTrustedRelay(workspace, plan.relay);
      offersOf(workspace.ring).delete(choices.offer);

      const stop = new AbortController();
      const session = new SignerSession({
        ...plan,
        gate: workspace.gate,
        connect: connectorFor(workspace),
        signal: AbortSignal.any([stop.signal, workspace.locking]),
        onChange: () => workspace.changed('services'),
      });
      // How it ended is in its status, whether or not anyone waits for it.
      session.done.catch(() => {});

      const sessions = sessionsOf(workspace).set(session.status.id, { session, stop });
      const ended = [...sessions].filter(([, { session }]) => session.isOver);
      for (const [id] of ended.slice(0, -KEPT)) sessions.delete(id);
      workspace.changed('services');
      return { ...session.status };
    }),
);

function findSession(workspace: Workspace, id: string) {
  const found = sessionsOf(workspace).get(id);
  if (!found) throw new NotFound('That session is over.');
  return found;
}

/** Newest first, with those that ended lately. */
export const listSessions = operation({}, ({ workspace }) =>
  workspace.isUnlocked
    ? [...sessionsOf(workspace).values()].map(({ session }) => ({ ...session.status })).reverse()
    : [],
);

/** Fails as the session does. Cancelling the wait ends the session. */
export const awaitSession = operation({ id: z.string() }, async ({ workspace, signal }, { id }) => {
  const { session, stop } = findSession(workspace, id);
  await unlessAborted(session.done, signal).finally(() => stop.abort(signal.reason));
  return { ...session.status };
});

export const endSession = operation({ id: z.string() }, ({ workspace }, { id }) =>
  findSession(workspace, id).stop.abort(new Cancelled('You ended the session.')),
);

export const dismissSession = operation({ id: z.string() }, ({ workspace }, { id }) => {
  findSession(workspace, id).stop.abort(new Cancelled('You ended the session.'));
  sessionsOf(workspace).delete(id);
  workspace.changed('services');
});
