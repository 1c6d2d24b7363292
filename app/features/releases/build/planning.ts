// Has each input planned by the planner of its format.
import { mkdtempSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { InvalidInput } from '../../../errors.ts';
import { fileError, readFile } from '../../../files.ts';
import { type Detaching, findInputs, type Input } from './inputs.ts';
import type { Planned, Planning, SignOptions } from './planner.ts';
import type { PLANNERS } from './planners.ts';
import type { Copy } from './staging.ts';
import { parseTimestampUrl } from './timestamps.ts';

/** What `countersign sign` was asked to do. */
export interface Job extends Detaching, Pick<SignOptions, 'description' | 'url' | 'append'> {
  paths: string[];
  entitlements?: string | undefined;
  /** An address or `none`. By default, each format's own. */
  timestampUrl?: string | undefined;
  rcodesignOptions: string[];
  /** In place of the usual ones. */
  planners?: typeof PLANNERS;
  signal: AbortSignal;
  report: Report;
}

export interface Report {
  /** What is being done or waited for from now on. */
  step(text: string): void;
  /** How far the step has come. It may be called often. */
  progress(text: string): void;
  /** Something that belongs in the log. */
  note(text: string): void;
}

/** Finds all that is wrong with a job that can be found without a signer. */
export async function checkJob(job: Job): Promise<{ inputs: Input[]; options: SignOptions }> {
  const { entitlements, timestampUrl, rcodesignOptions, description, url, append, signal } = job;
  const isStamped = timestampUrl?.trim().toLowerCase() !== 'none';
  if (isStamped && timestampUrl !== undefined) parseTimestampUrl(timestampUrl);
  if (entitlements !== undefined) {
    await readFile(entitlements);
    // It is read again for each attempt, which a pipe cannot be.
    if (!statSync(entitlements).isFile())
      throw new InvalidInput(`${entitlements} is not a plain file.`, 'entitlements');
  }

  const inputs = await findInputs(job.paths, job.planners, job);
  const options = {
    entitlements: entitlements && resolve(entitlements),
    isStamped,
    rcodesignOptions,
    ...{ description, url, append },
  };
  for (const planner of new Set(inputs.map(({ planner }) => planner)))
    await planner.prepare?.(options, signal);
  return { inputs, options };
}

export function privateFolder(parent = tmpdir()): string {
  try {
    return mkdtempSync(join(parent, 'countersign-'));
  } catch (error) {
    throw fileError(error, 'written', `A temporary folder in ${parent}`);
  }
}

/** In the order of `copies`. */
export async function planAll(
  copies: Copy[],
  planning: Planning,
): Promise<(Copy & { planned: Planned })[]> {
  const plans = new Map<Copy, Planned | undefined>();
  for (const planner of new Set(copies.map(({ planner }) => planner))) {
    const own = copies.filter((copy) => copy.planner === planner);
    const planned = await planner.plan(
      own.map(({ path, name }) => ({ path, name })),
      { ...planning, scratch: privateFolder(planning.scratch) },
    );
    for (const [index, copy] of own.entries()) plans.set(copy, planned[index]);
  }
  return copies.map((copy) => {
    const planned = plans.get(copy);
    if (!planned) throw new Error(`No plan was made for ${copy.name}.`);
    return { ...copy, planned };
  });
}
