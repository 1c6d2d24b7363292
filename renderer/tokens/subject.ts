import type { Subject } from '../lib/subject.ts';

export const tokens: Subject = {};
