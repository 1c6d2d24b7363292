// The only code that opens a private key. The linter lets nothing but the gate import it.
import type { KeyObject } from 'node:crypto';
import { decryptOaep } from '../crypto/oaep.ts';
import { agree, loadPrivateKey } from '../crypto/private-keys.ts';
import { signWith } from '../crypto/signatures.ts';
import { type Key, KEYS } from './keys.ts';
import type { Ring } from './ring.ts';
import type { Signer } from './signer.ts';
import { tokenSigner } from './token/signer.ts';

function ringSigner(ring: Ring, key: Key): Signer {
  const open = () => ring.records.body({ kind: KEYS.kind, id: key.id });

  async function withPkcs8<T>(use: (pkcs8: Uint8Array) => T | Promise<T>): Promise<T> {
    const pkcs8 = open();
    try {
      return await use(pkcs8);
    } finally {
      pkcs8.fill(0);
    }
  }
  const withKey = <T>(use: (key: KeyObject) => T) =>
    withPkcs8((pkcs8) => use(loadPrivateKey(pkcs8)));

  return {
    pinRequest: async () => undefined,
    enterPin: async () => {},
    sign: (message, algorithm) => withKey((privateKey) => signWith(privateKey, algorithm, message)),
    decrypt: (ciphertext) => withKey((privateKey) => decryptOaep(privateKey, ciphertext)),
    agree: (peerSpki) => withPkcs8((pkcs8) => agree(pkcs8, peerSpki)),
    exportPkcs8: async () => open(),
    close() {},
  };
}

/** Touches nothing secret until one of the signer's methods is called. */
export function openSigner(ring: Ring, key: Key): Signer {
  return key.token ? tokenSigner(ring, key, key.token) : ringSigner(ring, key);
}
