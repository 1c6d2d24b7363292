// JSON Web Keys and key sets (RFC 7517).
import { createPrivateKey, createPublicKey, type JsonWebKey } from 'node:crypto';
import { fromBase64 } from '../../crypto/bytes.ts';
import { type KeyPair, keyPairFromPkcs8, toKeyPair } from '../../crypto/private-keys.ts';
import { canonicalSpki, unsupportedKey } from '../../crypto/public-keys.ts';
import { wrapRawKey } from '../../crypto/raw-keys.ts';
import { attempt, Damaged, LimitExceeded, parsing, Unsupported } from '../../errors.ts';
import { FileContents } from '../contents.ts';
import { certificateDocument, publicKeyDocument } from '../x509/summaries.ts';

const MAX_LENGTH = 1024 * 1024;
const CURVES = ['P-256', 'P-384', 'P-521', 'Ed25519', 'X25519', 'X448'];

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null;
const isJwk = (value: unknown): value is JsonWebKey =>
  isObject(value) && typeof value.kty === 'string';

function bytesOf(value: unknown): Uint8Array {
  const bytes = typeof value === 'string' ? fromBase64(value) : undefined;
  if (!bytes) throw new Damaged('The JWK has a field that is not base64.');
  return bytes;
}

export function keyPairFromJwk(key: JsonWebKey): KeyPair {
  const pair = toKeyPair(parsing('private key', () => createPrivateKey({ key, format: 'jwk' })));
  if (Buffer.compare(pair.spki, spkiFromJwk(key)) !== 0) {
    throw new Damaged('The private key is damaged: it does not match its own public half.');
  }
  return pair;
}

export function spkiFromJwk({ kty, crv, n, e, x, y }: JsonWebKey): Uint8Array {
  if (crv === 'X448') return wrapRawKey('spki', 'x448', bytesOf(x));
  return parsing('public key', () =>
    canonicalSpki(createPublicKey({ key: { kty, crv, n, e, x, y }, format: 'jwk' })),
  );
}

async function addJwk(written: JsonWebKey, contents: FileContents): Promise<void> {
  // Azure Key Vault writes every member that a key lacks as null, and marks the type of one in an HSM.
  const key: JsonWebKey = Object.fromEntries(
    Object.entries(written).filter(([, value]) => value !== null),
  );
  key.kty = key.kty?.replace(/-HSM$/, '');
  if (key.kty === 'oct')
    throw new Unsupported('It is a symmetric key, which a key ring does not hold.');
  if (key.kty !== 'RSA' && !CURVES.some((curve) => curve === key.crv)) {
    throw unsupportedKey(typeof key.crv === 'string' ? key.crv : String(key.kty));
  }
  if (key.kty === 'RSA' && key.d && !key.p)
    throw new Unsupported('It is an RSA key without its prime factors.');

  const label = typeof key.kid === 'string' ? key.kid : undefined;
  if (key.d === undefined) contents.addDocument(publicKeyDocument(spkiFromJwk(key)));
  else if (key.crv === 'X448')
    contents.addKey(await keyPairFromPkcs8(wrapRawKey('pkcs8', 'x448', bytesOf(key.d))), label);
  else contents.addKey(keyPairFromJwk(key), label);

  for (const certificate of Array.isArray(key.x5c) ? key.x5c : [])
    contents.addDocument(certificateDocument(bytesOf(certificate)));
}

/** Undefined if `text` is not a JWK or a set of them. */
export async function readJwk(text: string): Promise<FileContents | undefined> {
  if (!text.includes('"kty"') || !text.includes('{')) return undefined;
  if (text.length > MAX_LENGTH)
    throw new LimitExceeded('This set of JWKs is too large; the limit is 1 MiB.');
  const parse = (json: string): unknown => parsing('JWK', () => JSON.parse(json));
  // There may be a comment or a Markdown fence around it, or it may be a log with a PEM block further down.
  const value =
    attempt(() => parse(text)) ??
    attempt(() => parse(text.slice(text.indexOf('{'), text.lastIndexOf('}') + 1))) ??
    (text.includes('-BEGIN ') ? undefined : parse(text));
  const members = [isObject(value) && Array.isArray(value.keys) ? value.keys : value].flat();
  if (!members.some(isJwk)) return undefined;

  const contents = new FileContents('jwk');
  for (const [index, member] of members.entries()) {
    await contents.entry(
      `Key ${index + 1}`,
      () => {
        if (!isJwk(member)) throw new Unsupported('It has no "kty", so it is not a key.');
        return addJwk(member, contents);
      },
      { isKey: isJwk(member) && Boolean(member.d ?? member.priv) },
    );
  }
  return contents;
}
