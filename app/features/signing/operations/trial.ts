// A whole remote signature on this machine, with a throwaway identity: the demo, and the first run's test.
import { randomBytes } from 'node:crypto';
import * as z from 'zod';
import { toHex, utf8 } from '../../../crypto/bytes.ts';
import { digest } from '../../../crypto/digest.ts';
import { defaultAlgorithm } from '../../../crypto/signatures.ts';
import { Damaged } from '../../../errors.ts';
import { DAY_MS } from '../../../formats/dates.ts';
import { sequence } from '../../../formats/der.ts';
import { FileSource } from '../../../formats/file-source.ts';
import { readCmsFile } from '../../../formats/signed-files/cms-file.ts';
import { encodeSignatureAlgorithm } from '../../../formats/x509/algorithms.ts';
import { EXTENSION } from '../../../formats/x509/extensions.ts';
import { certificateDocument } from '../../../formats/x509/summaries.ts';
import { parseName } from '../../../formats/x509/typed-names.ts';
import { certificateToBeSigned, withSignature } from '../../../formats/x509/writing.ts';
import { spkiOf } from '../../../keyring/keys.ts';
import { startRelay } from '../../../relay/server.ts';
import { signDetached, withRemoteSigner } from '../initiator.ts';
import { connectDirectly } from '../../../relay/client/socket.ts';
import { store } from '../../keys/operations/import.ts';
import { binItems, purgeItems } from '../../keys/operations/items.ts';
import { generateKey } from '../../keys/operations/keys.ts';
import { findKey } from '../../../workspace/lookup.ts';
import { type Context, operation } from '../../../workspace/operation.ts';
import { createPairing, removePairing } from './pairings.ts';
import { awaitSession, joinSession, openJoinString } from './sessions.ts';

const NAME = 'Countersign test identity';
const CONTENT = utf8('A test signature, made with Countersign.\n');
const ALGORITHM = defaultAlgorithm('rsa2048');
const NOT_A_CA = { oid: EXTENSION.basicConstraints, critical: true, value: sequence() };

async function certify({ workspace, signal }: Context, keyId: string): Promise<string[]> {
  const key = findKey(workspace.ring, keyId);
  const name = parseName(`CN=${NAME}`);
  const algorithm = encodeSignatureAlgorithm(ALGORITHM);
  const validity = {
    notBefore: new Date(Date.now() - DAY_MS),
    notAfter: new Date(Date.now() + 90 * DAY_MS),
  };
  const toBeSigned = certificateToBeSigned(
    {
      serial: randomBytes(16),
      issuer: name,
      subject: name,
      spki: spkiOf(key),
      extensions: [NOT_A_CA],
      ...validity,
    },
    algorithm,
  );

  const step = {
    key: key.spkiSha256,
    use: 'x509-request',
    kind: 'test-certificate',
    title: 'Self-sign the test identity',
    signal,
  } as const;
  const signature = await workspace.gate.signStep(step, toBeSigned, ALGORITHM);
  const documents = [certificateDocument(withSignature(toBeSigned, algorithm, signature))];
  return store(
    workspace,
    { keys: [], documents },
    () => "Keep the test identity's certificate",
  ).certificates.map(({ id }) => id);
}

/** Checks the finished CMS file as its recipient would, trusting nothing that came before. */
async function verify(cms: Uint8Array): Promise<void> {
  const [part] = readCmsFile(cms, FileSource.of(CONTENT))?.parts ?? [];
  const signature = part && 'signature' in part ? part.signature : undefined;
  const isGood =
    signature?.certificate &&
    signature.isMadeBy(signature.certificate.spki) &&
    (await signature.findAlteration()) === undefined;
  if (!isGood) throw new Damaged('The test signature does not verify.');
}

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
