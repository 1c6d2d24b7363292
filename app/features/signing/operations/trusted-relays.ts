// Relays that a join string may send us to without a question.
import * as z from 'zod';
import { NotFound } from '../../../errors.ts';
import type { RecordKind } from '../../../keyring/collection.ts';
import { parseRelayUrl, PUBLIC_RELAY, relayOrigin } from '../../../relay/client/address.ts';
import { operation } from '../../../workspace/operation.ts';
import { runningRelayUrl } from '../../relay/operations/index.ts';
import type { Workspace } from '../../../workspace/workspace.ts';

const TRUSTED_RELAY = z.object({ name: z.string(), url: z.string() });

/** Named by origin, so that trust does not depend on an access token in the path. */
export const TRUSTED_RELAYS: RecordKind<z.output<typeof TRUSTED_RELAY>> = {
  kind: 'relay',
  schema: TRUSTED_RELAY,
  nameOf: ({ name }) => name,
  isGrant: true,
};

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
    if (!relays.get(name))
      gate.audit.append({ action: 'trust', decision: 'done', summary: `Trust the relay ${name}` });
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
      gate.audit.append({
        action: 'trust',
        decision: 'done',
        summary: `Stop trusting the relay ${name}`,
      });
      return { name };
    }),
);
