// What the readers of signed files have in common.
import type { Certificate } from '../x509/certificate.ts';

export interface FoundSignature {
  /** The bytes that the key was given. Undefined if the file does not hold them. */
  message: Uint8Array | undefined;
  /** The signer's, if the file holds it. */
  certificate: Certificate | undefined;
  /** Whether the signature verifies under this key. Undefined if that cannot be tested. */
  isMadeBy(spki: Uint8Array): boolean | undefined;
  /** Reads all that the signature covers, and says how it differs from what was signed, if it does. */
  findAlteration(): Promise<string | undefined>;
}

/** One place in a file that has a signature, or should have one. */
export type SignedPart = {
  name: string;
  /** Where its file is in a bundle or an archive. */
  path?: string;
  /** Its code directories, if it is code. They are claims until the signature is judged. */
  directories?: Buffer[];
} & ({ signature: FoundSignature } | { absence: string });

export interface SignedFile {
  parts: SignedPart[];
  /** What the signatures vouch for that is not in this file, and so was not checked. */
  unchecked: string[];
}

/** For a file that holds more than its signatures cover, and so could be opened as something else. */
export function withSurplus(file: SignedFile, absence: string): SignedFile {
  return { ...file, parts: [...file.parts, { name: 'The rest', absence }] };
}
