// What several of the Noise commands have in common.
import { Option } from '@commander-js/extra-typings';
import type { Source } from '../../../operations/noise/certificates.ts';
import type { Context } from '../../../operations/operation.ts';
import type { Invocation } from '../../invocation.ts';

export const inRingOption = () =>
  new Option('--in-ring', 'take the certificate from the ring, by its id or label');

export const armourOption = () =>
  new Option('--armour', 'write text that can be pasted, and not the raw file');

export const sourceOf = (argument: string, inRing: boolean | undefined): Source =>
  inRing ? { item: argument } : { file: argument };

/** The ring is opened only if the command has a use for it. */
export const contextWith = async (cli: Invocation, needsRing: unknown): Promise<Context> =>
  needsRing ? cli.unlock() : cli.context;
