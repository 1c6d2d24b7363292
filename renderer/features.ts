import { activity } from './activity/subject.ts';
import type { Subject } from './lib/subject.ts';
import { ndn } from './ndn/subject.ts';
import { noise } from './noise/subject.ts';
import { pki } from './pki/subject.ts';
import { policy } from './policy/subject.ts';
import { relay } from './relay/subject.ts';
import { remote } from './remote/subject.ts';
import { ring } from './ring/subject.ts';
import { tokens } from './tokens/subject.ts';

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
