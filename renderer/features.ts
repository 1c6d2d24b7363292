import { activity } from './audit/feature.ts';
import type { Subject } from './lib/feature.ts';
import { ndn } from './ndn/feature.ts';
import { noise } from './noise/feature.ts';
import { pki } from './x509/feature.ts';
import { policy } from './policy/feature.ts';
import { relay } from './relay/feature.ts';
import { remote } from './signing/feature.ts';
import { ring } from './ring/feature.ts';
import { tokens } from './tokens/feature.ts';

/** In the order in which their parts appear. A function, because subjects import the pages that call it. */
export const subjects = (): Subject[] => [
  ring,
  remote,
  relay,
  pki,
  noise,
  ndn,
  tokens,
  policy,
  activity,
];
