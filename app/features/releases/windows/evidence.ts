// What a build sends for a Windows file. The bytes that Authenticode hashes follow as its content.
import * as z from 'zod';
import { appleIdentityOf } from '../../../formats/apple/profiles.ts';
import { KINDS } from '../../../formats/authenticode/signable.ts';
import { keyUsagesIn, PURPOSE } from '../../../formats/x509/extensions.ts';
import { EXCERPTS, SHA256 } from '../format/excerpts.ts';
import type { Identity } from '../format/plan.ts';

export const FORMAT = 'authenticode';
export const MAX_INFO_CHARACTERS = 500;

const NAMES = z.array(z.string().max(32_768)).max(1000);

export const EVIDENCE = z.object({
  kind: z.enum(KINDS),
  digest: SHA256,
  description: z.string().max(MAX_INFO_CHARACTERS).optional(),
  url: z
    .string()
    .max(MAX_INFO_CHARACTERS)
    .regex(/^https?:\/\/[!-~]+$/)
    .optional(),
  /** What the build says that the file says. The signer reads it for itself, unless the file is too large to send. */
  stated: z.object({
    noun: z.string().max(100),
    products: NAMES,
    versions: NAMES,
    publishers: NAMES,
    asksForAdministrator: z.boolean().optional(),
  }),
  layout: z.unknown().optional(),
  excerpts: EXCERPTS,
});

export type Evidence = z.output<typeof EVIDENCE>;

/** Why Windows is sure to reject a signature under this identity, if it is. */
export function misfitForWindows({ certificate, algorithm }: Identity): string | undefined {
  const { extendedKeyUsages: purposes, extensions } = certificate;
  const apple = appleIdentityOf(certificate);
  if (apple)
    return `A ${apple.profile} certificate is for Apple's systems, and Windows would reject it.`;
  if (algorithm.scheme === 'ed25519') return 'Windows takes only RSA and ECDSA keys.';
  const maySign = keyUsagesIn(extensions)?.includes('digitalSignature') ?? true;
  const isForCode =
    purposes.length === 0 || purposes.includes(PURPOSE.code) || purposes.includes('2.5.29.37.0');
  return maySign && isForCode ? undefined : 'Its certificate is not for code signing.';
}
