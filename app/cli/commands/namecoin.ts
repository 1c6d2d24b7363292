import type { Register } from '../arguments.ts';

export const register: Register = () => {};
