// Reads the evidence out of what a rehearsal wrote, with where each signature is to go.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { attempt, InvalidInput } from '../../../errors.ts';
import { CodeDirectory } from '../../../formats/apple/code-directory.ts';
import {
  ALTERNATE_DIRECTORIES,
  BLOB_HEADER_BYTES,
  MAX_SIGNATURE_BYTES,
  readBlobs,
  SLOT,
} from '../../../formats/apple/code-signature.ts';
import { signatureRangeOf, withSignatureSize } from '../../../formats/apple/disk-image.ts';
import { type Range, readLayout } from '../../../formats/apple/macho.ts';
import type { FileSource } from '../../../formats/file-source.ts';
import { TRAILER_BYTES } from '../../../formats/signed-files/kinds.ts';
import { bundleFinder } from './bundles.ts';
import { readMadeBy } from './cms.ts';
import { baseOfSeal, filesOf, formatOf, reading, slicesOf } from './disk.ts';
import type { CodeEvidence, SliceEvidence } from './evidence.ts';
import type { Job, Throwaway } from './rehearsal.ts';
import { SEAL_FILE } from './sealing.ts';

export const DIRECTORY_SLOTS = [SLOT.directory, ...ALTERNATE_DIRECTORIES];
const LAST_SPECIAL_SLOT = 11;

/** A signature as it lies in a file. */
export interface Embedded {
  /** All that it covers. */
  code: FileSource;
  /** Within the whole file. */
  room: Range;
  blobs: Map<number, Buffer>;
  cms: Buffer | undefined;
  infoPlist?: Range | undefined;
  /** A disk image's, in the form that is hashed. */
  trailer?: Buffer;
}

export interface RehearsedFile {
  path: string;
  slices: Pick<Embedded, 'room' | 'blobs' | 'trailer'>[];
}

export interface Rehearsed {
  evidence: CodeEvidence;
  /** One for each of the evidence's programs. */
  files: RehearsedFile[];
  certificates: Uint8Array[];
}

async function embeddedAt(file: FileSource, offset: number, { start, size }: Range) {
  const bytes = await file.read(start, Math.min(size, MAX_SIGNATURE_BYTES));
  const blobs = attempt(() => readBlobs(bytes)) ?? new Map<number, Buffer>();
  const cms = blobs.get(SLOT.cms)?.subarray(BLOB_HEADER_BYTES);
  return { code: file.part(0, start), room: { start: offset + start, size }, blobs, cms };
}

export async function signaturesIn(file: FileSource): Promise<Embedded[]> {
  if ((await formatOf(file)) === 'disk-image') {
    const trailer = await file.read(file.size - TRAILER_BYTES, TRAILER_BYTES);
    return [
      {
        ...(await embeddedAt(file, 0, signatureRangeOf(trailer))),
        trailer: withSignatureSize(trailer, 0),
      },
    ];
  }
  const found: Embedded[] = [];
  for (const { start, slice } of await slicesOf(file)) {
    const { signature, infoPlist } = await readLayout(slice);
    if (signature) found.push({ ...(await embeddedAt(slice, start, signature)), infoPlist });
  }
  return found;
}

/** `infoPlists` are the files that slot 1 might hash. */
async function evidenceOf(embedded: Embedded, infoPlists: Buffer[]): Promise<SliceEvidence> {
  const { code, blobs, trailer, infoPlist } = embedded;
  const directories = DIRECTORY_SLOTS.flatMap((slot) => blobs.get(slot) ?? []);
  const slots = Object.fromEntries(
    [...blobs].filter(([slot]) => slot > 0 && slot <= LAST_SPECIAL_SLOT),
  );
  if (trailer) return { directories, slots: { ...slots, [SLOT.trailer]: trailer } };

  const primary = CodeDirectory.read(directories[0] ?? Buffer.alloc(0));
  const inside = infoPlist ? [await code.read(infoPlist.start, infoPlist.size)] : [];
  const info = [...infoPlists, ...inside].find((bytes) => primary.agreesOn(SLOT.infoPlist, bytes));
  if (info) slots[SLOT.infoPlist] = info;
  const page = await code.read(0, Math.min(primary.fields().pageSize, code.size));
  return {
    directories,
    slots,
    firstPage: page.subarray(0, page.findLastIndex((byte) => byte !== 0) + 1),
  };
}

/** `paths` are those of the survey. Code that the rehearsal left alone keeps its signature, and is not planned. */
export async function readRehearsed(
  job: Job,
  paths: string[],
  throwaway: Throwaway,
): Promise<Rehearsed> {
  const { input, settings, planning } = job;
  const { signingTime } = settings;
  const evidence: CodeEvidence = {
    programs: [],
    seals: [],
    ...(signingTime !== undefined && { signingTime }),
  };
  const rehearsed: Rehearsed = { evidence, files: [], certificates: [] };
  const bundleOf = bundleFinder(input.path);
  const addSeal = (base: string) =>
    evidence.seals.push({ base, bytes: readFileSync(join(input.path, base, SEAL_FILE)) }) - 1;

  for (const within of paths) {
    planning.signal.throwIfAborted();
    const path = join(input.path, within);
    await reading(path, async (file) => {
      const ours = (await signaturesIn(file)).filter(({ cms }) => {
        const made = readMadeBy(cms, throwaway.publicKey, throwaway.algorithm);
        if (made) rehearsed.certificates = made.certificates;
        return made;
      });
      const primary = ours[0]?.blobs.get(SLOT.directory);
      if (!primary) return;
      const bundle =
        within && CodeDirectory.read(primary).seals(SLOT.resources) ? bundleOf(within) : undefined;
      const slices = [];
      for (const embedded of ours)
        slices.push(
          await evidenceOf(embedded, [...(bundle ? [bundle.info] : []), ...settings.infoPlists]),
        );
      evidence.programs.push({
        path: within || input.name,
        slices,
        ...(bundle && { seal: addSeal(bundle.base) }),
      });
      rehearsed.files.push({
        path,
        slices: ours.map(({ room, blobs, trailer }) => ({ room, blobs, trailer })),
      });
    });
  }
  if (evidence.programs.length === 0)
    throw new InvalidInput(
      `rcodesign found no program to sign in "${input.name}". Check CFBundleExecutable in its Info.plist.`,
    );

  // A bundle with no executable has a seal too, which changes if there is code among its resources.
  if (paths[0] !== '') {
    const owned = new Set(evidence.seals.map(({ base }) => base));
    for await (const path of filesOf(input.path, planning.signal)) {
      const base = baseOfSeal(path);
      if (
        base !== undefined &&
        !owned.has(base) &&
        evidence.programs.some((it) => it.path.startsWith(base))
      )
        addSeal(base);
    }
  }
  return rehearsed;
}
