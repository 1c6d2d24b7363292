import type { Subject } from '../lib/subject.ts';

export const activity: Subject = {};
