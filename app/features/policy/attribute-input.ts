// Attributes as people give them: NAME=VALUE.
import * as z from 'zod';
import { ATTRIBUTE_NAME } from '../../formats/keynote/query.ts';

const split = (pair: string): [string, string] => {
  const at = pair.indexOf('=');
  return [pair.slice(0, Math.max(at, 0)), pair.slice(at + 1)];
};

export const ATTRIBUTE_PAIRS = z
  .array(
    z.string().refine((pair) => ATTRIBUTE_NAME.test(split(pair)[0]), {
      error: ({ input }) =>
        `"${String(input).slice(0, 60)}" is not NAME=VALUE. A name is a letter, then letters, digits and _.`,
    }),
  )
  .default([])
  .transform((pairs) => Object.fromEntries(pairs.map(split)));
