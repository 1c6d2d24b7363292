// How the two sides of a session come to share keys, under each join scheme.
import { hkdfSync, randomBytes, randomUUID } from 'node:crypto';
import { aesGcm } from '../../crypto/aead.ts';
import { concat, utf8 } from '../../crypto/bytes.ts';
import { encryptOaep } from '../../crypto/oaep.ts';
import { agree, generateKeyPair } from '../../crypto/private-keys.ts';
import { wrapRawKey } from '../../crypto/raw-keys.ts';
import { startSpake2 } from '../../crypto/spake2.ts';
import { Damaged } from '../../errors.ts';
import {
  decodeInvitation,
  encodeInvitation,
  type Invitation,
  type JoinString,
} from './format/join-string.ts';

/** Constant, which is safe because each AES key is used once. */
const INVITATION_NONCE = Buffer.alloc(12, 0x42);
const AES_KEY_BYTES = 16;

/** `A` protects what the initiator sends, and `B` what the signer sends. */
export interface SessionKeys {
  A: Uint8Array;
  B: Uint8Array;
}

/** The initiator's half, before a signer has joined. */
export interface Opening {
  sessionId: string;
  join: JoinString;
  finish(signerContext: Uint8Array): Promise<SessionKeys>;
}

/** The signer's half. `context` goes to the initiator through the relay. */
export interface Joining {
  sessionId: string;
  context: Uint8Array;
  keys: SessionKeys;
}

type Of<Scheme extends JoinString['scheme']> = Extract<JoinString, { scheme: Scheme }>;

function identities(sessionId: string, extra: Uint8Array) {
  return { A: concat(utf8(`A:${sessionId}:`), extra), B: concat(utf8(`B:${sessionId}:`), extra) };
}

function deriveKeys(sharedKey: Uint8Array, { A, B }: ReturnType<typeof identities>): SessionKeys {
  const derive = (info: Uint8Array) => new Uint8Array(hkdfSync('sha256', sharedKey, '', info, 32));
  return { A: derive(A), B: derive(B) };
}

async function ephemeralKey() {
  const { pkcs8, spki } = await generateKeyPair('x25519');
  return {
    publicKey: spki.subarray(-32),
    // rcodesign sends the raw key. The specification's SubjectPublicKeyInfo ends in the same bytes.
    agreeWith: (peer: Uint8Array) =>
      agree(pkcs8, peer.length === spki.length ? peer : wrapRawKey('spki', 'x25519', peer)),
  };
}

export function openWithSecret(secret: string): Opening {
  const [sessionId, identifier] = [randomUUID(), randomBytes(16)];
  const names = identities(sessionId, identifier);
  const spake = startSpake2('A', utf8(secret), names);
  return {
    sessionId,
    join: { scheme: 'sharedsecret0', sessionId, identifier, spakeMessage: spake.message },
    finish: async (context) => deriveKeys(spake.finish(context), names),
  };
}

export function joinWithSecret(
  { sessionId, identifier, spakeMessage }: Of<'sharedsecret0'>,
  secret: string,
): Joining {
  const names = identities(sessionId, identifier);
  const spake = startSpake2('B', utf8(secret), names);
  return { sessionId, context: spake.message, keys: deriveKeys(spake.finish(spakeMessage), names) };
}

export async function openWithPublicKey(spki: Uint8Array, relay: string): Promise<Opening> {
  const [sessionId, challenge, aesKey] = [
    randomUUID(),
    randomBytes(32),
    randomBytes(AES_KEY_BYTES),
  ];
  const { publicKey, agreeWith } = await ephemeralKey();
  const invitation = encodeInvitation({ relay, sessionId, challenge, agreementPublic: publicKey });
  return {
    sessionId,
    join: {
      scheme: 'publickey0',
      wrappedKey: encryptOaep(spki, aesKey),
      spki,
      ciphertext: aesGcm.seal(aesKey, INVITATION_NONCE, invitation),
    },
    finish: async (context) =>
      deriveKeys(await agreeWith(context), identities(sessionId, challenge)),
  };
}

/** `aesKey` is the join string's wrapped key, which the gate has decrypted. */
export function readInvitation({ ciphertext }: Of<'publickey0'>, aesKey: Uint8Array): Invitation {
  const plaintext =
    aesKey.length === AES_KEY_BYTES ? aesGcm.open(aesKey, INVITATION_NONCE, ciphertext) : undefined;
  if (!plaintext)
    throw new Damaged('The join string was altered or is damaged. Copy all of it again.');
  return decodeInvitation(plaintext);
}

export async function joinWithInvitation({
  sessionId,
  challenge,
  agreementPublic,
}: Invitation): Promise<Joining> {
  const { publicKey, agreeWith } = await ephemeralKey();
  return {
    sessionId,
    context: publicKey,
    keys: deriveKeys(await agreeWith(agreementPublic), identities(sessionId, challenge)),
  };
}
