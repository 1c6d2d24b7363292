// Writes the OpenSSH keys that openssh.ts reads.
import { createCipheriv, type JsonWebKey, randomBytes } from 'node:crypto';
import { concat, toBase64, utf8 } from '../../crypto/bytes.ts';
import { loadPrivateKey } from '../../crypto/private-keys.ts';
import { loadPublicKey } from '../../crypto/public-keys.ts';
import { Asn1 } from '../asn1.ts';
import { integer } from '../der.ts';
import type { Opener } from '../opener.ts';
import { writePem } from '../pem.ts';
import { MAGIC, OPENSSH_LABEL } from './openssh.ts';

const BCRYPT_ROUNDS = 24;

export function uint32(value: number): Uint8Array {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

/** Each after its 32-bit length. */
export function fields(...values: (string | Uint8Array)[]): Uint8Array {
  return concat(
    ...values.map((value) => Buffer.from(value)).flatMap((bytes) => [uint32(bytes.length), bytes]),
  );
}

function writeKey(
  key: JsonWebKey,
  form: 'public' | 'private',
): [type: string, ...numbers: (string | Uint8Array)[]] {
  const raw = (value = '') => Buffer.from(value, 'base64url');
  // An SSH mpint has the same bytes as the content of a DER INTEGER.
  const mpint = (value?: string) => Asn1.parse(integer(raw(value)), 'number').content;
  const secret = (...values: Uint8Array[]) => (form === 'private' ? values : []);

  if (key.kty === 'RSA') {
    return [
      'ssh-rsa',
      ...(form === 'public' ? [key.e, key.n] : [key.n, key.e, key.d, key.qi, key.p, key.q]).map(
        mpint,
      ),
    ];
  }
  if (key.crv === 'Ed25519')
    return ['ssh-ed25519', raw(key.x), ...secret(concat(raw(key.d), raw(key.x)))];
  const curve = `nistp${key.crv?.slice(2)}`;
  return [
    `ecdsa-sha2-${curve}`,
    curve,
    concat(Uint8Array.of(4), raw(key.x), raw(key.y)),
    ...secret(mpint(key.d)),
  ];
}

/** A public key in SSH's encoding. */
export function blobOfSpki(spki: Uint8Array): Uint8Array {
  return fields(...writeKey(loadPublicKey(spki).export({ format: 'jwk' }), 'public'));
}

export function writeOpenSshPublicKey(spki: Uint8Array, comment: string): string {
  const key = writeKey(loadPublicKey(spki).export({ format: 'jwk' }), 'public');
  return `${key[0]} ${toBase64(fields(...key))} ${comment.replace(/\s+/g, ' ')}\n`;
}

/** The empty passphrase gives an unencrypted file, as it does in ssh-keygen. */
export async function writeOpenSshPrivateKey(
  pkcs8: Uint8Array,
  comment: string,
  passphrase: string,
  opener: Opener,
): Promise<string> {
  const key = loadPrivateKey(pkcs8).export({ format: 'jwk' });
  const check = randomBytes(4);
  let section = concat(check, check, fields(...writeKey(key, 'private'), comment));
  const block = passphrase === '' ? 8 : 16;
  section = concat(
    section,
    Uint8Array.from(
      { length: (block - (section.length % block)) % block },
      (_, index) => index + 1,
    ),
  );

  let protection = fields('none', 'none', '');
  if (passphrase !== '') {
    const salt = randomBytes(16);
    const derived = await opener.derive({
      kdf: 'bcrypt',
      password: utf8(passphrase),
      salt,
      rounds: BCRYPT_ROUNDS,
      length: 48,
    });
    section = createCipheriv('aes-256-ctr', derived.subarray(0, 32), derived.subarray(32)).update(
      section,
    );
    protection = fields('aes256-ctr', 'bcrypt', concat(fields(salt), uint32(BCRYPT_ROUNDS)));
  }
  return writePem(
    OPENSSH_LABEL,
    concat(MAGIC, protection, uint32(1), fields(fields(...writeKey(key, 'public')), section)),
    70,
  );
}
