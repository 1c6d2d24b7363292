// Turns on the hardened runtime in every program of an input. rcodesign's unscoped flag reaches only the
// outermost, so each gets a scope of its own. They go in a configuration file, which has no limit on its
// length and which the user's own files and options override.
import { join } from 'node:path';
import { CountersignError } from '../../../errors.ts';
import { CODE_FLAGS, CodeDirectory } from '../../../formats/apple/code-directory.ts';
import { MAX_SIGNATURE_BYTES, readBlobs, SLOT } from '../../../formats/apple/code-signature.ts';
import { readLayout } from '../../../formats/apple/macho.ts';
import type { FileSource } from '../../../formats/file-source.ts';
import { bundleFinder } from './bundles.ts';
import { filesOf, reading, slicesOf } from './disk.ts';

/** Those that rcodesign has a name for. Naming any flag drops all that the program had, so they are named again. */
const KEPT = ['host', 'hard', 'kill', 'expires', 'library', 'runtime'] as const;

export interface Survey {
  /** The Mach-O files: within a bundle, or the empty path for an input that is one. */
  programs: string[];
  /** For rcodesign, in TOML. */
  configuration: string;
}

/** Undefined for a file that is no Mach-O file. One that cannot be read is left for rcodesign to report. */
async function inspect(
  file: FileSource,
): Promise<{ canRun: boolean; flags: number }[] | undefined> {
  const found = [];
  try {
    for (const { slice } of await slicesOf(file)) {
      const { canRun, signature } = await readLayout(slice);
      const isRead = canRun && signature && signature.size <= MAX_SIGNATURE_BYTES;
      const old =
        isRead && readBlobs(await slice.read(signature.start, signature.size)).get(SLOT.directory);
      found.push({ canRun, flags: old ? CodeDirectory.read(old).fields().flags : 0 });
    }
  } catch (error) {
    if (!(error instanceof CountersignError)) throw error;
    return [{ canRun: true, flags: 0 }];
  }
  return found.length > 0 ? found : undefined;
}

export async function survey(
  root: string,
  isBundle: boolean,
  signal: AbortSignal,
): Promise<Survey> {
  const [programs, tables] = [[] as string[], [] as string[]];
  const bundleOf = bundleFinder(root);
  for await (const path of isBundle ? filesOf(root, signal) : ['']) {
    const slices = await reading(join(root, path), inspect);
    if (slices) programs.push(path);
    if (!slices?.some(({ canRun, flags }) => canRun && !(flags & CODE_FLAGS.runtime))) continue;

    const had = slices.reduce((all, { flags }) => all | flags, CODE_FLAGS.runtime);
    const flags = JSON.stringify(KEPT.filter((name) => had & CODE_FLAGS[name]));
    // The widest scope that reaches just this program, since a narrower one of the user's then wins.
    const scope = path && (bundleOf(path)?.path ?? path);
    // rcodesign reads what follows the last @ as an architecture, as in node_modules/@scope.
    const scopes = scope.includes('@')
      ? slices.map((_, index) => `${scope}@${index}`)
      : [scope || '@main'];
    for (const each of scopes)
      tables.push(`[default.sign.path.${JSON.stringify(each)}]\ncode_signature_flags = ${flags}\n`);
  }
  return { programs, configuration: tables.join('') };
}
