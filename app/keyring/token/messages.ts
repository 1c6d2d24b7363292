// What passes between Countersign and the process in which a PKCS#11 module runs.
import type { KeyType } from '../../crypto/key-types.ts';
import type { SignatureAlgorithm } from '../../crypto/signatures.ts';
import type { Failure } from '../../errors.ts';

/** One card may show as several tokens with one serial number, which the label then tells apart. */
export interface TokenAddress {
  serial: string;
  label: string;
}

/** PKCS#11 gives no count of the tries that are left, only these four states. */
export type Tries = 'full' | 'low' | 'last' | 'none';

export interface TokenStatus extends TokenAddress {
  manufacturer: string;
  model: string;
  needsLogin: boolean;
  loggedIn: boolean;
  tries: Tries;
  officerTries: Tries;
}

/** `objectId` is CKA_ID in hex, which ties a private key to its public key and its certificate. */
export interface KeyOnToken {
  objectId: string;
  label: string;
  type: KeyType;
  spki: Uint8Array;
  pinForEachUse: boolean;
}

export interface CertificateOnToken {
  objectId: string;
  bytes: Uint8Array;
}

export interface TokenContents {
  keys: KeyOnToken[];
  certificates: CertificateOnToken[];
  /** A sentence for each object that cannot be used. */
  skipped: string[];
}

export type KeyAddress = Pick<KeyOnToken, 'objectId' | 'type' | 'spki'>;

interface KeyUse {
  key: KeyAddress;
  /** For a key that wants the PIN again for each use. */
  pin: string | undefined;
}

/** What can be asked of one token. */
export interface TokenCalls {
  /** `tries` is what the token said when the PIN was asked for. */
  logIn(input: { pin: string; officer: boolean; tries: Tries }): void;
  logOut(input: object): void;
  read(input: object): TokenContents;
  generate(input: { type: KeyType; label: string; objectId: string | undefined }): KeyOnToken;
  /** Whether the private key can be seen, which before a login it usually cannot. */
  holds(input: { key: KeyAddress }): boolean;
  certificatesOf(input: { key: KeyAddress }): Uint8Array[];
  /** Takes the place of any certificate that has this `objectId`. */
  writeCertificate(input: CertificateOnToken & { label: string }): void;
  needsPinForEachUse(input: { key: KeyAddress }): boolean;
  sign(input: KeyUse & { message: Uint8Array; algorithm: SignatureAlgorithm }): Uint8Array;
  decrypt(input: KeyUse & { ciphertext: Uint8Array }): Uint8Array;
}

export type CallName = keyof TokenCalls;
export type InputOf<Name extends CallName> = Parameters<TokenCalls[Name]>[0];
export type OutputOf<Name extends CallName> = ReturnType<TokenCalls[Name]>;

export type Request =
  /** `afresh` is for finding what a module that needs no login did not see when it last started. */
  | { name: 'start'; afresh: boolean }
  | { name: 'list' }
  | { name: 'end' }
  | { name: CallName; token: TokenAddress; input: InputOf<CallName> };

export type Reply = { value: unknown } | { failure: Failure };

/** Whether a module with these tokens is one to leave running between requests. */
export const needNoLogin = (tokens: { needsLogin: boolean }[]): boolean =>
  tokens.length > 0 && tokens.every(({ needsLogin }) => !needsLogin);
