// The side that has something to sign and no key.
import { equalBytes, fromBase64 } from '../../crypto/bytes.ts';
import type { Hash } from '../../crypto/digest.ts';
import { familyOf, keyTypeName } from '../../crypto/key-types.ts';
import { loadPublicKey, typeOfPublicKey } from '../../crypto/public-keys.ts';
import {
  defaultAlgorithm,
  type SignatureAlgorithm,
  verifySignature,
} from '../../crypto/signatures.ts';
import { ConnectionFailed, Unsupported } from '../../errors.ts';
import { encodeDetachedSignature, encodeSignedAttributes } from '../../formats/cms.ts';
import { type Certificate, readCertificate } from '../../formats/x509/certificate.ts';
import { RelayClient } from '../../relay/client/client.ts';
import type { Connect } from '../../relay/client/socket.ts';
import { unlessAborted } from '../../waiting.ts';
import { type Opening, openWithPublicKey, openWithSecret } from './agreement.ts';
import { Channel, expiryOf, WRONG_KEY, WRONG_SECRET } from './channel.ts';
import { encodeJoinString } from './format/join-string.ts';

/** rcodesign's words, by which a signer on any relay can tell success. */
const FINISHED = 'signing operations completed';

export interface InitiatorOptions {
  relay: string;
  connect: Connect;
  /** How the signer is known: by its public key, or by a secret that both sides have. */
  signer: { spki: Uint8Array } | { secret: string };
  seconds?: number | undefined;
  signal: AbortSignal;
  /** Called once the session exists. The signer needs `joinString`. */
  onWaiting(waiting: { joinString: string; expiresAt: number; motd: string | undefined }): void;
}

export interface RemoteSigner {
  certificate: Certificate;
  chain: Uint8Array[];
  algorithm: SignatureAlgorithm;
  /** Gives only a signature that verifies under `certificate`. */
  sign(message: Uint8Array): Promise<Uint8Array>;
}

function open({ signer, relay }: InitiatorOptions): Opening | Promise<Opening> {
  if ('secret' in signer) return openWithSecret(signer.secret);
  const type = typeOfPublicKey(signer.spki);
  if (familyOf(type) === 'rsa') return openWithPublicKey(signer.spki, relay);
  throw new Unsupported(
    `A join string can be encrypted only to an RSA key, and this is ${keyTypeName(type)}. Use a shared secret.`,
  );
}

async function waitForSigner(
  relay: RelayClient,
  opening: Opening,
  options: InitiatorOptions,
): Promise<Channel> {
  const { sessionId } = opening;
  const seconds = options.seconds ?? 600;
  const { ttl } = await relay.call(
    { api: 'create-session', payload: { session_id: sessionId, ttl: seconds, context: null } },
    'session-created',
  );
  const expiresAt = expiryOf(ttl ?? seconds);
  options.onWaiting({ joinString: encodeJoinString(opening.join), expiresAt, motd: relay.motd });

  const lapse = new AbortController();
  const timer = setTimeout(
    () => lapse.abort(new ConnectionFailed('The session expired.')),
    expiresAt - Date.now(),
  );
  const { payload } = await unlessAborted(relay.expect('session-joined'), lapse.signal).finally(
    () => clearTimeout(timer),
  );

  const keys = await opening.finish(fromBase64(payload?.context ?? '') ?? new Uint8Array());
  return new Channel({
    relay,
    sessionId,
    side: 'A',
    keys,
    expiresAt,
    mismatch: 'secret' in options.signer ? WRONG_SECRET : WRONG_KEY,
  });
}

async function meetSigner(
  channel: Channel,
  expected: InitiatorOptions['signer'],
): Promise<RemoteSigner> {
  await channel.handshake();
  channel.send({ type: 'request-signing-certificate' });
  const [offered] = (await channel.expect('signing-certificate')).payload.certificates;
  if (!offered) throw new ConnectionFailed('The signer offered no certificate.');

  const certificate = readCertificate(offered.certificate);
  if ('spki' in expected && !equalBytes(certificate.spki, expected.spki)) {
    throw new ConnectionFailed(
      'The signer offered a certificate for another key than the one that was asked for.',
    );
  }
  const algorithm = defaultAlgorithm(typeOfPublicKey(certificate.spki));
  const publicKey = loadPublicKey(certificate.spki);
  const chain = (offered.chain ?? []).filter(
    (issuer) => !equalBytes(readCertificate(issuer).bytes, certificate.bytes),
  );

  return {
    certificate,
    chain,
    algorithm,
    async sign(message) {
      channel.send({ type: 'sign-request', payload: { message } });
      const { signature } = (await channel.expect('signature')).payload;
      if (verifySignature(publicKey, algorithm, message, signature)) return signature;
      throw new ConnectionFailed(
        "The signature that came back does not verify under the signer's certificate.",
      );
    },
  };
}

/** Opens a session, waits for its signer, runs `work` with it, and says goodbye. */
export async function withRemoteSigner<T>(
  options: InitiatorOptions,
  work: (signer: RemoteSigner) => Promise<T>,
): Promise<T> {
  const opening = await open(options);
  const relay = await RelayClient.open(options.relay, options.connect, options.signal);
  try {
    const channel = await waitForSigner(relay, opening, options);
    const result = await work(await meetSigner(channel, options.signer));
    channel.close(FINISHED);
    return result;
  } finally {
    // A goodbye would tell the signer that all went well, so a failure just hangs up.
    relay.close();
  }
}

/** A detached CMS signature. `digestOf` hashes the content, with the hash that suits the signer's key. */
export async function signDetached(
  signer: RemoteSigner,
  digestOf: (hash: Hash) => Uint8Array,
): Promise<Uint8Array> {
  const { certificate, chain, algorithm } = signer;
  // RFC 8419 pairs Ed25519 with SHA-512.
  const hash = 'hash' in algorithm ? algorithm.hash : 'sha512';
  const signedAttributes = encodeSignedAttributes(digestOf(hash), new Date());
  const signature = await signer.sign(signedAttributes);
  return encodeDetachedSignature({
    certificate,
    chain,
    hash,
    signedAttributes,
    algorithm,
    signature,
  });
}
