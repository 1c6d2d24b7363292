// One Mach-O file in a bundle or an archive.
import { equalBytes } from '../../crypto/bytes.ts';
import { digest } from '../../crypto/digest.ts';
import { attempt, Damaged } from '../../errors.ts';
import { CodeDirectory } from '../apple/code-directory.ts';
import { SLOT } from '../apple/code-signature.ts';
import { readMachO, readUniversal } from '../apple/macho.ts';
import type { Change } from './bundle-layout.ts';
import { signedFormatOf } from './kinds.ts';
import type { SignedPart } from './signature.ts';
import type { TreeEntry } from './tree.ts';

const HEAD_BYTES = 8;
const CHANGES_NAMED = 10;
const WORDS = {
  changed: 'was changed',
  added: 'was added',
  removed: 'was removed',
  relinked: 'points elsewhere',
};

export interface Program {
  path: string;
  parts: SignedPart[];
  /** For a bundle's main program: how the bundle differs from what it seals. */
  changes: Change[];
}

/** Undefined if `entry` is not a program. */
export async function readProgram(entry: TreeEntry, path: string): Promise<Program | undefined> {
  if (entry.kind !== 'file') return undefined;
  const file = entry.open();
  const format = file.size >= HEAD_BYTES && signedFormatOf(await file.read(0, HEAD_BYTES));
  if (format !== 'mach-o' && format !== 'universal') return undefined;
  try {
    const { parts } = await (format === 'mach-o' ? readMachO(file) : readUniversal(file));
    return { path, parts, changes: [] };
  } catch (error) {
    if (!(error instanceof Damaged)) throw error;
    return { path, parts: [{ name: 'Program', absence: error.message }], changes: [] };
  }
}

const directoriesOf = ({ parts }: Program) => parts.flatMap(({ directories = [] }) => directories);

/** Whether every code directory of every slice has the hash of `content` in the special slot `slot`. */
export function vouchesFor(program: Program, slot: number, content: Uint8Array): boolean {
  const directories = directoriesOf(program);
  const agrees = (bytes: Buffer) =>
    attempt(() => CodeDirectory.read(bytes).agreesOn(slot, content));
  return directories.length > 0 && directories.every(agrees);
}

export const isOfBundle = (program: Program): boolean =>
  directoriesOf(program).some((bytes) =>
    attempt(() => CodeDirectory.read(bytes).seals(SLOT.resources)),
  );

/** A seal has the code hash of one slice only, and does not say which. */
export function hasCodeHash(program: Program, cdhash: Uint8Array): boolean {
  return directoriesOf(program).some((bytes) =>
    (['sha256', 'sha1', 'sha384'] as const).some((hash) =>
      equalBytes(digest(hash, bytes).subarray(0, cdhash.length), cdhash),
    ),
  );
}

function describe(changes: Change[]): string | undefined {
  const named = changes
    .slice(0, CHANGES_NAMED)
    .map(({ path, change }) => `${path} ${WORDS[change]}.`);
  if (changes.length > CHANGES_NAMED) named.push('There are more changes.');
  return named.join(' ') || undefined;
}

/** The program's parts, each of which counts a change to the bundle as an alteration. */
export function partsOf({ path, parts, changes }: Program): (SignedPart & { path: string })[] {
  return parts.map((part) => {
    if ('absence' in part) return { ...part, path };
    const findAlteration = async () => (await part.signature.findAlteration()) ?? describe(changes);
    return { ...part, path, signature: { ...part.signature, findAlteration } };
  });
}
