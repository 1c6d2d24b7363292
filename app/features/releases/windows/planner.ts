// Plans and writes the signatures of Windows programs, installers and scripts. It needs no other program.
import { stat } from 'node:fs/promises';
import { basename } from 'node:path';
import { equalBytes } from '../../../crypto/bytes.ts';
import {
  Conflict,
  CountersignError,
  InvalidInput,
  NotRecognised,
  Unsupported,
} from '../../../errors.ts';
import { describe, kindOf, openSignable } from '../../../formats/authenticode/files.ts';
import type { Signable } from '../../../formats/authenticode/signable.ts';
import {
  AUTHENTICODE,
  encodeAttributes,
  encodeStatement,
  readSignatures,
  withNested,
} from '../../../formats/authenticode/signature.ts';
import { encodeAttribute, encodeDetachedSignature } from '../../../formats/cms.ts';
import * as der from '../../../formats/der.ts';
import { fileAt, replaceWith } from '../build/disk.ts';
import { chooseIdentity, isForCode } from '../build/identities.ts';
import type { Planned, Planner, SignOptions, Staged } from '../build/planner.ts';
import { OPEN_TIMESTAMP_URL } from '../build/timestamps.ts';
import { MAX_SENT_BYTES, noteExcerpts } from '../format/excerpts.ts';
import { type Identity, identityFor } from '../format/plan.ts';
import { type Evidence, FORMAT, MAX_INFO_CHARACTERS, misfitForWindows } from './evidence.ts';

/** Files are written one at a time, which bounds the memory that a large release takes. */
type InTurn = (work: () => Promise<void>) => Promise<void>;

async function open(path: string): Promise<Signable | undefined> {
  const [file, name] = [await fileAt(path), basename(path)];
  const kind = await kindOf(file, name);
  return kind && openSignable(kind, file, name);
}

function programInfoOf({ description, url: typed }: SignOptions) {
  const url = typed && URL.canParse(typed) ? new URL(typed).href : typed;
  if (url && !/^https?:\/\/[!-~]+$/.test(url))
    throw new InvalidInput('The address for --url starts with http:// or https://.', 'url');
  if ([description, url].some((text = '') => text.length > MAX_INFO_CHARACTERS))
    throw new InvalidInput(
      `A description or address can have at most ${MAX_INFO_CHARACTERS} characters.`,
    );
  return { description: description || undefined, url: url || undefined };
}

/** A signature beside one that no longer holds would be of no use. */
async function checkAppendable(file: Signable): Promise<Signable> {
  for (const part of readSignatures(file).parts) {
    const fault = 'absence' in part ? part.absence : await part.signature.findAlteration();
    if (fault)
      throw new Conflict(
        `Its signature no longer holds. ${fault} Leave out --append to replace it.`,
      );
  }
  if (file.barsSha256)
    throw new Unsupported(
      'Its signature allows no SHA-256 one beside it. Leave out --append to replace it.',
    );
  return file;
}

async function checkWritten(
  path: string,
  message: Uint8Array,
  { certificate }: Identity,
): Promise<void> {
  const written = await open(path);
  for (const part of written ? readSignatures(written).parts : []) {
    if ('absence' in part || !equalBytes(part.signature.message ?? new Uint8Array(), message))
      continue;
    if (part.signature.isMadeBy(certificate.spki) && !(await part.signature.findAlteration()))
      return;
  }
  throw new Error(`The signature that was written into ${basename(path)} does not verify.`);
}

async function planOne(
  { path, name }: Staged,
  chosen: Identity,
  options: SignOptions,
  inTurn: InTurn,
): Promise<Planned> {
  const found = await open(path);
  if (!found) throw new Conflict('It changed while it was being copied.');
  const file = options.append && found.signature ? await checkAppendable(found) : found.stripped();
  const { kind, layout, signature: kept } = file;
  const hashed = file.hashed('sha256');
  const [described, excerpts] = await noteExcerpts(hashed, (it) => describe(kind, it, layout));
  const { noun, products, versions, publishers, asksForAdministrator } = described;
  const isSent = hashed.size <= MAX_SENT_BYTES;
  const evidence: Evidence = {
    ...{ kind, digest: await hashed.digest('sha256'), ...programInfoOf(options) },
    stated: { noun, products, versions, publishers, asksForAdministrator },
    ...(isSent ? { layout, excerpts } : { excerpts: [] }),
  };
  const item = { format: FORMAT, name, key: chosen.key, hash: 'sha256', evidence } as const;
  const identity = identityFor(item, [chosen]) ?? chosen;

  return {
    item: { ...item, contentBytes: isSent ? hashed.size : undefined },
    ...(isSent && { content: () => hashed.pieces() }),
    async finish({ sign, stamp, signal }) {
      const statement = encodeStatement(kind, evidence.digest);
      const message = encodeAttributes(statement, evidence);
      const [signature = new Uint8Array()] = await sign([{ index: 0, message }]);
      const token = await stamp(signature);
      const made = encodeDetachedSignature({
        ...{ ...identity, chain: identity.chain.map(({ bytes }) => bytes), hash: 'sha256' },
        ...{ signedAttributes: message, signature },
        content: der.sequence(der.oid(AUTHENTICODE.statement), der.tagged(0, statement)),
        unsigned: token ? [encodeAttribute(AUTHENTICODE.timestamp, token)] : [],
      });
      await inTurn(async () => {
        await replaceWith(
          path,
          await file.signedWith(kept ? withNested(kept, made) : made),
          signal,
        );
        await checkWritten(path, message, identity);
      });
    },
  };
}

export const windowsPlanner: Planner = {
  timestampUrl: OPEN_TIMESTAMP_URL,
  async takes(path) {
    if (!(await stat(path)).isFile()) return false;
    const file = await fileAt(path);
    const kind = await kindOf(file, basename(path));
    if (kind !== 'msi') return kind !== undefined;
    // An Office document starts as an installer does. Any damage is reported by the plan.
    return openSignable(kind, file).then(
      () => true,
      (error: unknown) => !(error instanceof NotRecognised),
    );
  },
  async prepare(options) {
    programInfoOf(options);
  },
  async plan(inputs, { identities, options, signal, progress }) {
    let last = Promise.resolve();
    const inTurn: InTurn = (work) => (last = last.then(work));
    const planned: Planned[] = [];
    for (const input of inputs) {
      signal.throwIfAborted();
      progress(input.name);
      const identity = chooseIdentity(input.name, identities, misfitForWindows, isForCode);
      try {
        planned.push(await planOne(input, identity, options, inTurn));
      } catch (error) {
        if (error instanceof CountersignError) error.message = `${input.name}: ${error.message}`;
        throw error;
      }
    }
    return planned;
  },
};
