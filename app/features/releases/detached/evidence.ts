// What a build sends for a detached signature. The file follows as its content, unless it is too large.
import * as z from 'zod';
import { SHA256 } from '../format/excerpts.ts';
import type { Identity } from '../format/plan.ts';

export const FORMAT = 'detached';
export const EVIDENCE = z.object({ digest: SHA256 });

/** CMS with Ed25519 needs SHA-512 (RFC 8419), and few verifiers have it. */
export const misfitForFiles = ({ algorithm }: Identity): string | undefined =>
  algorithm.scheme === 'ed25519' ? 'A detached signature takes an RSA or ECDSA key.' : undefined;
