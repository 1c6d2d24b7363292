// A whole remote signature on this machine, with a throwaway identity: the demo, and the first run's test.
import * as z from 'zod';
import { toHex } from '../../../crypto/bytes.ts';
import { digest } from '../../../crypto/digest.ts';
import { connectDirectly } from '../../../relay/client/socket.ts';
import { startRelay } from '../../../relay/server.ts';
import { type Context, operation } from '../../../workspace/operation.ts';
import { binItems, generateKey, purgeItems } from '../../keys/public.ts';
import { signDetached, withRemoteSigner } from '../initiator.ts';
import { certify, CONTENT, NAME, verify } from '../trial.ts';
import { createPairing, removePairing } from './pairings.ts';
import { awaitSession, joinSession, openJoinString } from './sessions.ts';

async function signThroughRelay(
  context: Context,
  relay: string,
  pairing: { name: string; secret: string },
): Promise<Uint8Array> {
  const stop = new AbortController();
  const signal = AbortSignal.any([context.signal, stop.signal]);
  let announce: (joinString: string) => void;
  const announced = new Promise<string>((resolve) => (announce = resolve));

  const initiator = withRemoteSigner(
    {
      relay,
      connect: connectDirectly,
      signer: pairing,
      signal,
      onWaiting: ({ joinString }) => announce(joinString),
    },
    (signer) => signDetached(signer, (hash) => digest(hash, CONTENT)),
  );
  try {
    const join = await Promise.race([announced, initiator.then(() => '')]);
    const { offer } = await openJoinString(context, { join });
    await awaitSession(context, await joinSession(context, { offer, pairing: pairing.name }));
    return await initiator;
  } finally {
    stop.abort();
  }
}

/** Unless `keep` is set, the identity and the pairing are deleted afterwards. The audit log keeps the story. */
export const tryTestSignature = operation(
  { keep: z.boolean().default(false) },
  async (context, { keep }) => {
    const relay = await startRelay();
    const items: string[] = [];
    let pairing: { name: string; secret: string } | undefined;
    try {
      const key = await generateKey(context, { type: 'rsa2048', label: NAME });
      items.push(key.id);
      items.push(...(await certify(context, key.id)));
      pairing = await createPairing(context, {
        name: `test-build-${key.id.slice(0, 4)}`,
        key: key.id,
        relay: relay.url,
      });
      context.progress('Waiting for your approval…');
      const cms = await signThroughRelay(context, relay.url, pairing);
      await verify(cms);
      return {
        signer: NAME,
        relay: relay.url,
        fileSha256: toHex(digest('sha256', CONTENT)),
        signatureBytes: cms.length,
      };
    } finally {
      await relay.close();
      if (!keep && items.length > 0 && context.workspace.isUnlocked) {
        if (pairing) await removePairing(context, pairing);
        await binItems(context, { items });
        await purgeItems(context, { items });
      }
    }
  },
);
