// What the paths on the command line stand for, and which planner takes each.
import { realpathSync, statSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { InvalidInput, LimitExceeded, NotRecognised } from '../../../errors.ts';
import { fileError } from '../../../files.ts';
import { counted } from '../../../formats/display.ts';
import { LIMITS } from '../format/plan.ts';
import type { Planner } from './planner.ts';
import { PLANNERS } from './planners.ts';

export interface Input {
  /** As it was typed. */
  given: string;
  /** With no symbolic link in it, so that a link stays one and what it points at is signed. */
  path: string;
  name: string;
  planner: Planner;
}

function resolved(given: string): string {
  try {
    const path = realpathSync.native(given.replace(/(?<=[^/])\/+$/, ''));
    const stats = statSync(path);
    if (stats.isFile() || stats.isDirectory()) return path;
  } catch (error) {
    throw fileError(error, 'read', given);
  }
  throw new InvalidInput(`${given} is neither a file nor a folder.`);
}

async function plannerFor(path: string, given: string, planners: typeof PLANNERS) {
  for (const load of planners) {
    const planner = await load();
    const isTaken = await planner.takes(path).catch((error: unknown) => {
      throw fileError(error, 'read', given);
    });
    if (isTaken) return planner;
  }
  throw new NotRecognised(
    statSync(path).isDirectory()
      ? `${given} is a folder, but not a bundle with an Info.plist. Name the bundles or programs in it.`
      : `${given} is not a program, library, disk image or installer package that Countersign can sign.`,
  );
}

/** What is named twice, in whatever way, is signed once. */
export async function findInputs(paths: string[], planners = PLANNERS): Promise<Input[]> {
  const givenAs = new Map<string, string>();
  for (const given of paths) {
    const path = resolved(given);
    if (!givenAs.has(path)) givenAs.set(path, given);
  }
  if (givenAs.size > LIMITS.items)
    throw new LimitExceeded(
      `A release can have ${counted(LIMITS.items, 'input')} at most. Sign it in parts.`,
    );

  const inputs: Input[] = [];
  for (const [path, given] of givenAs) {
    for (let inner = path; dirname(inner) !== inner; inner = dirname(inner)) {
      const outer = givenAs.get(dirname(inner));
      if (outer !== undefined)
        throw new InvalidInput(
          `${given} is inside ${outer}, which is signed with all that it holds. Name only ${outer}.`,
        );
    }
    const planner = await plannerFor(path, given, planners);
    inputs.push({ given, path, name: basename(path), planner });
  }
  return inputs;
}
