import type { SignatureAlgorithm } from '../crypto/signatures.ts';

/** What a person is told when a token wants its PIN. */
export interface PinRequest {
  token: string;
  /** Present when few tries are left. */
  warning?: string | undefined;
}

/** What a slow signer needs in order to be followed and stopped. */
export interface Waiting {
  signal: AbortSignal;
  /** Says what the person should do, such as touch the token. */
  notify(message: string): void;
}

/** One private key, wherever it is. The gate opens one for each request and closes it afterwards. */
export interface Signer {
  /** Undefined if the key can be used without a PIN. */
  pinRequest(): Promise<PinRequest | undefined>;
  /** Tries the PIN once. Throws WrongPassphrase if it is wrong. */
  enterPin(pin: string): Promise<void>;
  sign(message: Uint8Array, algorithm: SignatureAlgorithm, waiting: Waiting): Promise<Uint8Array>;
  /** RSA-OAEP with SHA-256. */
  decrypt(ciphertext: Uint8Array, waiting: Waiting): Promise<Uint8Array>;
  agree(peerSpki: Uint8Array): Promise<Uint8Array>;
  exportPkcs8(): Promise<Uint8Array>;
  close(): void;
}
