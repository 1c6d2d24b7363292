// The build's side of Apple's formats. rcodesign signs a copy once with a throwaway key, the plan is read
// from what it wrote, and after approval the real signatures take the place of the throwaway ones.
import { statSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import type { Planned, Planner } from '../build/planner.ts';
import { bundleAt } from './bundles.ts';
import { planCode } from './code-planner.ts';
import { formatOf, reading } from './disk.ts';
import { identityForApple } from './fitness.ts';
import { readSettings } from './options.ts';
import { checkRcodesign } from './rcodesign.ts';
import type { Job } from './rehearsal.ts';

/** rcodesign holds several copies of a program in memory. */
const MOST_AT_ONCE = 4;

async function kindOf(path: string) {
  const found = statSync(path);
  if (found.isDirectory()) return bundleAt(path, '') && 'bundle';
  return found.isFile() ? reading(path, formatOf) : undefined;
}

async function planOne(job: Job): Promise<Planned> {
  job.planning.progress(`Preparing ${job.input.name}`);
  if (job.subject === 'code') return planCode(job);
  return (await import('./installer-planner.ts')).planInstaller(job);
}

export const applePlanner: Planner = {
  takes: async (path) => (await kindOf(path)) !== undefined,

  async prepare(options, signal) {
    readSettings(options);
    await checkRcodesign(signal);
  },

  async plan(inputs, planning) {
    const settings = readSettings(planning.options);
    await checkRcodesign(planning.signal);
    const failed = new AbortController();
    const shared = {
      settings,
      planning: { ...planning, signal: AbortSignal.any([planning.signal, failed.signal]) },
    };
    const jobs: Job[] = [];
    for (const input of inputs) {
      const subject = (await kindOf(input.path)) === 'installer' ? 'installers' : 'code';
      jobs.push({
        ...shared,
        input,
        subject,
        identity: identityForApple(planning.identities, subject, input.name),
      });
    }

    // The first failure stops the others, and is thrown once they have stopped.
    const [planned, queue] = [[] as Planned[], jobs.entries()];
    const work = async () => {
      for (const [index, job] of queue) planned[index] = await planOne(job);
    };
    const length = Math.min(availableParallelism(), MOST_AT_ONCE);
    await Promise.all(
      Array.from({ length }, () => work().catch((error: unknown) => failed.abort(error))),
    );
    failed.signal.throwIfAborted();
    return planned;
  },
};
