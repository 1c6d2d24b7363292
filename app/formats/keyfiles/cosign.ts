// The private keys that cosign writes: PKCS#8 in a NaCl secret box, under a key from scrypt.
import { xsalsa20poly1305 } from '@noble/ciphers/salsa.js';
import * as z from 'zod';
import { asBuffer, utf8 } from '../../crypto/bytes.ts';
import type { KeyPair } from '../../crypto/private-keys.ts';
import { Asn1 } from '../asn1.ts';
import { parseJson } from '../json.ts';
import type { Opener } from '../opener.ts';
import { readPkcs8 } from './pkcs8.ts';

const WHAT = 'cosign key';
const BYTES = z.base64().transform((digits) => Buffer.from(digits, 'base64'));
const COUNT = z.int().positive();
const ENVELOPE = z.object({
  kdf: z.object({
    name: z.literal('scrypt'),
    params: z.object({ N: COUNT, r: COUNT, p: COUNT }),
    salt: BYTES,
  }),
  cipher: z.object({
    name: z.literal('nacl/secretbox'),
    nonce: BYTES.refine(({ length }) => length === 24),
  }),
  ciphertext: BYTES,
});

export async function readCosignKey(bytes: Uint8Array, opener: Opener): Promise<KeyPair> {
  const { kdf, cipher, ciphertext } = parseJson(asBuffer(bytes).toString(), ENVELOPE, WHAT);
  const pkcs8 = await opener.withPassphrase(WHAT, async (passphrase) => {
    const key = await opener.derive({
      kdf: 'scrypt',
      password: utf8(passphrase),
      salt: kdf.salt,
      length: 32,
      cost: kdf.params.N,
      blockSize: kdf.params.r,
      parallelism: kdf.params.p,
    });
    try {
      return xsalsa20poly1305(key, cipher.nonce).decrypt(ciphertext);
    } catch {
      return undefined;
    }
  });
  return readPkcs8(Asn1.parse(pkcs8, WHAT));
}
