import type { Subject } from '../lib/subject.ts';

export const policy: Subject = {};
