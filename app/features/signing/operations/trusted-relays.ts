// Relays that a join string may send us to without a question.
import * as z from 'zod';
import { NotFound } from '../../../errors.ts';
import { parseRelayUrl, PUBLIC_RELAY, relayOrigin } from '../../../relay/client/address.ts';
import { operation } from '../../../workspace/operation.ts';
import type { Workspace } from '../../../workspace/workspace.ts';
import { runningRelayUrl } from '../../relay/public.ts';
import { TRUSTED_RELAYS } from '../records.ts';

export function isTrustedRelay(workspace: Workspace, url: string): boolean {
  const own = runningRelayUrl(workspace);
  return (
    workspace.ring.collection(TRUSTED_RELAYS).get(relayOrigin(url)) !== undefined ||
    (own !== undefined && relayOrigin(own) === relayOrigin(url))
  );
}

export function addTrustedRelay({ ring, gate }: Workspace, url: string): void {
  const name = relayOrigin(url);
  ring.transaction(() => {
    const relays = ring.collection(TRUSTED_RELAYS);
    if (!relays.get(name)) gate.audit.done('trust', `Trust the relay ${name}`);
    relays.put({ name, url });
  });
}

/** The relays to offer in a form. */
export const listRelays = operation({}, ({ workspace }) => {
  const own = runningRelayUrl(workspace);
  const trusted = workspace.ring.collection(TRUSTED_RELAYS).list();
  return [
    ...trusted.map(({ name, url }) => ({ name, url, source: 'trusted' as const })),
    ...(own ? [{ name: relayOrigin(own), url: own, source: 'own' as const }] : []),
    ...(isTrustedRelay(workspace, PUBLIC_RELAY)
      ? []
      : [{ name: relayOrigin(PUBLIC_RELAY), url: PUBLIC_RELAY, source: 'public' as const }]),
  ];
});

export const trustRelay = operation({ relay: z.string() }, ({ workspace }, { relay }) => {
  const url = parseRelayUrl(relay);
  addTrustedRelay(workspace, url);
  return { name: relayOrigin(url) };
});

export const distrustRelay = operation(
  { relay: z.string() },
  ({ workspace: { ring, gate } }, { relay }) =>
    ring.transaction(() => {
      const name = relayOrigin(parseRelayUrl(relay));
      const relays = ring.collection(TRUSTED_RELAYS);
      const found = relays.get(name);
      if (!found) throw new NotFound(`${name} is not among the trusted relays.`);
      relays.remove(found);
      gate.audit.done('trust', `Stop trusting the relay ${name}`);
      return { name };
    }),
);
