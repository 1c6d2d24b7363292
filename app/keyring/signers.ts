// The only code that opens a private key. The linter lets nothing but the gate import it.
import type { KeyObject } from 'node:crypto';
import { decryptOaep } from '../crypto/oaep.ts';
import { agree, loadPrivateKey } from '../crypto/private-keys.ts';
import { signWith } from '../crypto/signatures.ts';
import { onAbort } from '../waiting.ts';
import { type Key, KEYS } from './keys.ts';
import type { Ring } from './ring.ts';
import type { Signer } from './signer.ts';
import { tokenSigner } from './token/signer.ts';

/** A bundle brings its requests in a burst, and loading an RSA key costs more than signing with it. */
const HELD_MS = 1000;

const lastUsed = new WeakMap<
  Ring,
  { id: string; privateKey: KeyObject; timer: NodeJS.Timeout; release(): void }
>();

/** Keeps one loaded key until it has gone unused for a moment, or the ring locks. */
function hold(ring: Ring, id: string, privateKey: KeyObject): KeyObject {
  lastUsed.get(ring)?.release();
  ring.closed.throwIfAborted();
  function release(): void {
    clearTimeout(timer);
    stopListening();
    lastUsed.delete(ring);
  }
  const timer = setTimeout(release, HELD_MS).unref();
  const stopListening = onAbort(ring.closed, release);
  lastUsed.set(ring, { id, privateKey, timer, release });
  return privateKey;
}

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
  async function withKey<T>(use: (key: KeyObject) => T): Promise<T> {
    const recent = lastUsed.get(ring);
    if (recent?.id !== key.id) return use(hold(ring, key.id, await withPkcs8(loadPrivateKey)));
    recent.timer.refresh();
    return use(recent.privateKey);
  }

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
