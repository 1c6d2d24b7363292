import type { Unsupported } from '../../errors.ts';

/** One thing that a container holds, or the reason why it cannot be taken out. */
export type Part = {
  /** A file's name, or a value's place. It comes from the container, and may be anything. */
  name: string;
  /** Whether it is a file in its own right. One that we cannot use is reported, as a stray value is not. */
  isFile: boolean;
} & ({ bytes: Uint8Array } | { refusal: Unsupported });
