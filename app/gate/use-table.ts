// The uses that a key can be allowed. Features declare them, and uses.ts applies them.
import { canSign } from '../crypto/key-types.ts';
import type { Document } from '../keyring/documents.ts';
import type { Key } from '../keyring/keys.ts';

/** A use that no feature has declared fits no key. */
export const USES = new Map<string, UseRule>();

export interface UseRule {
  name: string;
  /** Why this use does not fit the key, if it does not. `certificates` includes those in the bin. */
  misfit(key: Key, certificates: Document[]): string | undefined;
  /** Whether the requester chooses the very bytes, which bars any key that others take for an authority's. */
  signsRawBytes?: true;
  /** The kinds of content that the policy's form offers, each with what signing it does. */
  contents: Record<string, string>;
}

export const needsSigning = (key: Key) =>
  canSign(key.type) ? undefined : 'it is a key-agreement key, which cannot sign';
export const hasLive = (certificates: Document[], test: (certificate: Document) => boolean) =>
  certificates.some((certificate) => !certificate.binnedAt && test(certificate));

export const nameOfUse = (use: string): string => USES.get(use)?.name ?? use;
