import type { FileSupport } from '../file-support.ts';

export const fileSupport: FileSupport = {};
