import * as z from 'zod';
import { operation } from '../../../workspace/operation.ts';

/** Advice for whoever is choosing a passphrase. Nothing is refused for it. */
export const passphraseStrength = operation({ passphrase: z.string() }, async (_, { passphrase }) =>
  (await import('../../../crypto/guessing.ts')).strengthOf(passphrase),
);
