// A private key on a token, as the gate uses it.
import { verifySignature } from '../../crypto/signatures.ts';
import { Refused, Unavailable, Unsupported } from '../../errors.ts';
import { type Key, spkiOf, type TokenReference } from '../keys.ts';
import type { Ring } from '../ring.ts';
import type { Signer, Waiting } from '../signer.ts';
import type { CallName, InputOf } from './messages.ts';
import { processFor } from './module-process.ts';
import { knownModuleAt } from './modules.ts';
import { pinLocked, pinRequestFor } from './pin.ts';
import { locateToken, type Token } from './tokens.ts';

/** PKCS#11 does not say when a token waits for a touch. A delay is the only sign. */
const TOUCH_HINT_MS = 1500;

export function tokenSigner(ring: Ring, ringKey: Key, reference: TokenReference): Signer {
  const key = { objectId: reference.objectId, type: ringKey.type, spki: spkiOf(ringKey) };
  const closed = new AbortController();
  let token: Token | undefined;
  /** Kept for this one request, since some keys want it again as they are used. */
  let acceptedPin: string | undefined;

  const locate = async () => (token = await locateToken(ring, reference, key, closed.signal));

  async function call<Name extends CallName>(name: Name, input: InputOf<Name>) {
    const found = token ?? (await locate());
    const { path } = found.module;
    // The call would load it again, and give it the PIN.
    if (!knownModuleAt(ring, path))
      throw new Unavailable(`The PKCS#11 module ${path} was removed from the key ring.`);
    return processFor(ring, path).call(name, found, input, closed.signal);
  }

  async function hintingAtTouch<T>(work: Promise<T>, { notify }: Waiting): Promise<T> {
    const hint = `Waiting for the token "${reference.label}". If it is blinking, touch it.`;
    const timer = setTimeout(() => notify(hint), TOUCH_HINT_MS);
    try {
      return await work;
    } finally {
      clearTimeout(timer);
    }
  }

  return {
    async pinRequest() {
      const { label, needsLogin, loggedIn, tries } = await locate();
      // Until the login, a private key and its attributes are hidden.
      const isNeeded = (needsLogin && !loggedIn) || (await call('needsPinForEachUse', { key }));
      if (!isNeeded) return undefined;
      if (tries === 'none') throw pinLocked(label);
      return pinRequestFor(label, tries);
    },

    async enterPin(pin) {
      await call('logIn', { pin, officer: false, tries: token?.tries ?? 'full' });
      acceptedPin = pin;
    },

    async sign(message, algorithm, waiting) {
      const signature = await hintingAtTouch(
        call('sign', { key, pin: acceptedPin, message, algorithm }),
        waiting,
      );
      // A faulty RSA signature can give the key away, so one that does not verify goes nowhere.
      if (verifySignature(key.spki, algorithm, message, signature)) return signature;
      throw new Unavailable(
        `The token "${reference.label}" made a signature that does not match the key "${ringKey.label}", so it was discarded. The token or its module may be faulty.`,
      );
    },

    decrypt: (ciphertext, waiting) =>
      hintingAtTouch(call('decrypt', { key, pin: acceptedPin, ciphertext }), waiting),

    agree: () => Promise.reject(new Unsupported('A key on a token cannot agree on a secret.')),
    exportPkcs8: () => Promise.reject(new Refused('A key on a token cannot be exported.')),

    close() {
      acceptedPin = undefined;
      closed.abort(new Refused('The request has ended.'));
    },
  };
}
