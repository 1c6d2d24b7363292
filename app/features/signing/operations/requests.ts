// Asking someone else's Countersign or rcodesign for a signature. It needs no ring.
import { createHash } from 'node:crypto';
import * as z from 'zod';
import { toHex } from '../../../crypto/bytes.ts';
import { sha256Hex } from '../../../crypto/digest.ts';
import { InvalidInput } from '../../../errors.ts';
import { readCertificate } from '../../../formats/x509/certificate.ts';
import { shortName } from '../../../formats/x509/names.ts';
import { parseRelayUrl } from '../../../relay/client/address.ts';
import { withKeys } from '../../../workspace/guarded-files.ts';
import { type Context, FILE, operation } from '../../../workspace/operation.ts';
import { readContents } from '../../../workspace/reading.ts';
import { stateFor, type Workspace } from '../../../workspace/workspace.ts';
import { connectorFor } from '../../relay/public.ts';
import type { InitiatorOptions } from '../initiator.ts';

type Waiting = Parameters<InitiatorOptions['onWaiting']>[0];

const waitingOf = stateFor<Workspace, Set<Waiting>>(() => new Set());

/** The signer's public key, from its certificate (alone or with its chain) or from the bare key. */
async function readPublicKey(context: Context, file: string): Promise<Uint8Array> {
  const candidates = (await readContents(context, file)).documents.filter(
    ({ summary: { format } }) => format === 'x509' || format === 'public-key',
  );
  const found = candidates.find(({ summary }) => !summary.authority) ?? candidates[0];
  if (!found)
    throw new InvalidInput(
      `${context.files.nameOf(file)} holds no certificate or public key.`,
      'certificate',
    );
  return found.summary.format === 'x509' ? readCertificate(found.bytes).spki : found.bytes;
}

/** The hash depends on the signer's key, which is not known yet, so one pass computes all three. */
async function digestsOf({ files, signal }: Context, file: string) {
  const states = {
    sha256: createHash('sha256'),
    sha384: createHash('sha384'),
    sha512: createHash('sha512'),
  };
  for await (const chunk of withKeys(files).stream(file)) {
    signal.throwIfAborted();
    for (const state of Object.values(states)) state.update(chunk);
  }
  return {
    sha256: states.sha256.digest(),
    sha384: states.sha384.digest(),
    sha512: states.sha512.digest(),
  };
}

/** The join strings of requests that are waiting for their signers. */
export const listWaitingRequests = operation({}, ({ workspace }) => [...waitingOf(workspace)]);

/** Writes a detached CMS signature of `file`. While it waits, its join string is in `listWaitingRequests`. */
export const requestSignature = operation(
  {
    file: FILE,
    out: FILE,
    relay: z.string(),
    certificate: FILE.optional(),
    secret: z.string().min(1, 'The shared secret is empty.').optional(),
    seconds: z.int().min(1).max(7200).optional(),
  },
  async (context, { file, out, relay, certificate, secret, seconds }) => {
    const { workspace, files, signal } = context;
    if ((certificate === undefined) === (secret === undefined))
      throw new InvalidInput(
        "Give either the signer's certificate or a shared secret.",
        'certificate',
      );
    files.checkWritable(out);
    const signer =
      certificate === undefined
        ? { secret: secret ?? '' }
        : { spki: await readPublicKey(context, certificate) };
    const options = {
      relay: parseRelayUrl(relay),
      connect: connectorFor(workspace),
      signer,
      seconds,
      signal,
    };
    const digests = await digestsOf(context, file);

    let waiting: Waiting | undefined;
    function setWaiting(next?: Waiting): void {
      if (waiting) waitingOf(workspace).delete(waiting);
      if ((waiting = next)) waitingOf(workspace).add(waiting);
      workspace.changed('services');
    }

    // As a chunk of its own it keeps its names, by which scripts find it in a build.
    const { signDetached, withRemoteSigner } = await import('../initiator.ts');
    return withRemoteSigner({ ...options, onWaiting: setWaiting }, async (remote) => {
      const name = shortName(remote.certificate.subject);
      context.progress(`Waiting for ${name} to approve…`);
      await files.write(
        out,
        await signDetached(
          remote,
          (hash) => digests[hash === 'sha384' || hash === 'sha512' ? hash : 'sha256'],
        ),
      );
      return {
        file: files.nameOf(out),
        signer: name,
        certificateSha256: sha256Hex(remote.certificate.bytes),
        sha256: toHex(digests.sha256),
      };
    }).finally(() => setWaiting());
  },
);
