// Plans a Mach-O file, a bundle or a disk image, and then writes the real signatures over the rehearsed ones.
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { equalBytes } from '../../../crypto/bytes.ts';
import { digest } from '../../../crypto/digest.ts';
import { loadPublicKey } from '../../../crypto/public-keys.ts';
import { Damaged } from '../../../errors.ts';
import { CodeDirectory } from '../../../formats/apple/code-directory.ts';
import { readCodeResources } from '../../../formats/apple/code-resources.ts';
import { encodeBlob, encodeBlobs, SLOT } from '../../../formats/apple/code-signature.ts';
import { withSignatureSize } from '../../../formats/apple/disk-image.ts';
import { readSignedAttributes } from '../../../formats/apple/signed-attributes.ts';
import type { Finishing, Planned } from '../build/planner.ts';
import { bundleFinder } from './bundles.ts';
import { cmsWriter, readMadeBy } from './cms.ts';
import { formatOf, hashFile, padded, reading, writeAt } from './disk.ts';
import { survey } from './hardening.ts';
import { type Job, rehearse } from './rehearsal.ts';
import {
  DIRECTORY_SLOTS,
  type Embedded,
  readRehearsed,
  type Rehearsed,
  signaturesIn,
} from './rehearsed-code.ts';
import { signInRounds } from './rounds.ts';
import { finalSeal, roundOf, type Seal, SEAL_FILE } from './sealing.ts';

const CMS_BLOB = 0xfade0b01;
const SPECIAL_SLOTS = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11];

const spoiled = (path: string, how: string) =>
  new Damaged(`${path} does not verify after signing. ${how}`);

/** `outside` has what the special slots hash that is in other files. */
async function findFault(
  { code, blobs, trailer }: Embedded,
  message: Uint8Array | undefined,
  outside: Record<number, Uint8Array | undefined>,
): Promise<string | undefined> {
  if (!message) return "Its signature is not the signer's.";
  const { codeHashes } = readSignedAttributes(message);
  const directories = DIRECTORY_SLOTS.flatMap((slot) => blobs.get(slot) ?? []);
  for (const [index, bytes] of directories.entries()) {
    const signed = codeHashes[index];
    if (!signed || !equalBytes(digest(signed.hash, bytes), signed.digest))
      return 'Its code directory is not the one that was signed.';
    const directory = CodeDirectory.read(bytes);
    const contentOf = (slot: number) =>
      slot === SLOT.trailer ? trailer : (outside[slot] ?? blobs.get(slot));
    if (!SPECIAL_SLOTS.every((slot) => directory.agreesOn(slot, contentOf(slot))))
      return 'What its code directory seals has changed.';
    const difference = await directory.findDifference(code);
    if (difference) return difference;
  }
  return undefined;
}

async function verifyPrograms(
  { input, identity }: Job,
  { evidence, files }: Rehearsed,
  signal: AbortSignal,
) {
  const [key, bundleOf] = [loadPublicKey(identity.certificate.spki), bundleFinder(input.path)];
  for (const [index, { path, seal, slices }] of evidence.programs.entries()) {
    signal.throwIfAborted();
    const bundle = seal === undefined ? undefined : bundleOf(path);
    const resources = bundle && readFileSync(join(input.path, bundle.base, SEAL_FILE));
    const verify = async (found: Embedded[]) => {
      if (found.length !== slices.length) throw spoiled(path, 'It lacks a signature.');
      for (const [place, embedded] of found.entries()) {
        const message = readMadeBy(embedded.cms, key, identity.algorithm)?.signers[0]?.message;
        const info = bundle?.info ?? slices[place]?.slots[SLOT.infoPlist];
        const fault = await findFault(embedded, message, {
          [SLOT.infoPlist]: info,
          [SLOT.resources]: resources,
        });
        if (fault) throw spoiled(path, fault);
      }
    };
    await reading(
      files[index]?.path ?? '',
      async (file) => verify(await signaturesIn(file)),
      signal,
    );
  }
}

/** Reads the seal back, to see that each file which signing changed has its new hash there. */
function verifySeal(path: string, { base, links }: Seal): void {
  const { files2 } = readCodeResources(readFileSync(path));
  for (const [name, link] of links) {
    if ('nested' in link) continue;
    const hash =
      'loose' in link ? link.loose.hashes?.sha256 : digest('sha256', finalSeal(link.seal));
    const sealed = files2.get(name)?.hash2;
    if (sealed && !(hash && equalBytes(sealed, hash)))
      throw spoiled(base + name, 'Its bundle seals another file.');
  }
}

async function fillIn(job: Job, rehearsed: Rehearsed, finishing: Finishing): Promise<void> {
  const { evidence, files, certificates } = rehearsed;
  const encodeCms = cmsWriter(job.identity, certificates);
  const seals = await signInRounds(evidence, finishing, {
    write({ index, path: name }, signedSlices) {
      const { path = '', slices = [] } = files[index] ?? {};
      for (const [place, { room, blobs, trailer }] of slices.entries()) {
        const signed = signedSlices[place];
        if (!signed) continue;
        const filled = new Map<number, Uint8Array>(blobs).set(
          SLOT.cms,
          encodeBlob(CMS_BLOB, encodeCms(signed)),
        );
        signed.directories.forEach(({ bytes }, at) => filled.set(DIRECTORY_SLOTS[at] ?? 0, bytes));
        const bytes = encodeBlobs(filled);
        // A disk image keeps no room: its trailer moves.
        if (trailer)
          writeAt(
            path,
            room.start,
            Buffer.concat([bytes, withSignatureSize(trailer, bytes.length)]),
            true,
          );
        else writeAt(path, room.start, padded(bytes, room.size, name));
      }
    },
    hash: ({ index }) => reading(files[index]?.path ?? '', hashFile, finishing.signal),
  });

  for (const seal of seals.filter((it) => roundOf(it) > 0)) {
    const path = join(job.input.path, seal.base, SEAL_FILE);
    writeFileSync(path, finalSeal(seal));
    verifySeal(path, seal);
  }
  await verifyPrograms(job, rehearsed, finishing.signal);
}

export async function planCode(job: Job): Promise<Planned> {
  const { input, identity, planning } = job;
  const isBundle = statSync(input.path).isDirectory();
  const isImage = !isBundle && (await reading(input.path, formatOf)) === 'disk-image';
  const { programs, configuration } = isImage
    ? { programs: [''], configuration: '' }
    : await survey(input.path, isBundle, planning.signal);
  const rehearsed = await readRehearsed(job, programs, await rehearse(job, configuration));
  return {
    item: {
      format: 'apple-code',
      name: input.name,
      key: identity.key,
      evidence: rehearsed.evidence,
    },
    finish: (finishing) => fillIn(job, rehearsed, finishing),
  };
}
