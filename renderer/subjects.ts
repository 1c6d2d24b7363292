import type { Subject } from './lib/subject.ts';
import { relay } from './relay/subject.ts';
import { remote } from './remote/subject.ts';
import { ring } from './ring/subject.ts';

/** In the order in which their parts appear. A function, because subjects import the pages that call it. */
export const subjects = (): Subject[] => [ring, remote, relay];
