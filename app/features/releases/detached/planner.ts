// Gives any file a CMS signature in a file of its own.
import { stat, writeFile } from 'node:fs/promises';
import { fileError } from '../../../files.ts';
import { appleIdentityOf } from '../../../formats/apple/profiles.ts';
import {
  CMS,
  encodeAttribute,
  encodeDetachedSignature,
  encodeSignedAttributes,
} from '../../../formats/cms.ts';
import { fileAt } from '../build/disk.ts';
import { chooseIdentity } from '../build/identities.ts';
import type { Planned, Planner, Staged } from '../build/planner.ts';
import { OPEN_TIMESTAMP_URL } from '../build/timestamps.ts';
import { MAX_SENT_BYTES } from '../format/excerpts.ts';
import { type Identity, identityFor } from '../format/plan.ts';
import { FORMAT, misfitForFiles } from './evidence.ts';

async function planOne({ path, name }: Staged, identities: Identity[]): Promise<Planned> {
  const chosen = chooseIdentity(
    name,
    identities,
    misfitForFiles,
    (it) => !appleIdentityOf(it.certificate),
  );
  const file = await fileAt(path);
  const [digest, isSent] = [await file.digest('sha256'), file.size <= MAX_SENT_BYTES];
  const item = {
    format: FORMAT,
    name,
    key: chosen.key,
    hash: 'sha256',
    evidence: { digest },
  } as const;
  const identity = identityFor(item, [chosen]) ?? chosen;

  return {
    item: { ...item, contentBytes: isSent ? file.size : undefined },
    ...(isSent && { content: () => file.pieces() }),
    async finish({ sign, stamp }) {
      const message = encodeSignedAttributes(digest, new Date());
      const [signature = new Uint8Array()] = await sign([{ index: 0, message }]);
      const token = await stamp(signature);
      const made = encodeDetachedSignature({
        ...{ ...identity, chain: identity.chain.map(({ bytes }) => bytes), hash: 'sha256' },
        ...{ signedAttributes: message, signature },
        unsigned: token ? [encodeAttribute(CMS.timestampToken, token)] : [],
      });
      await writeFile(path, made).catch((error: unknown) => {
        throw fileError(error, 'written', `The signature of ${name}`);
      });
    },
  };
}

export const detachedPlanner: Planner = {
  timestampUrl: OPEN_TIMESTAMP_URL,
  takes: async (path) => (await stat(path)).isFile(),
  async plan(inputs, { identities, signal }) {
    const planned: Planned[] = [];
    for (const input of inputs) {
      signal.throwIfAborted();
      planned.push(await planOne(input, identities));
    }
    return planned;
  },
};
