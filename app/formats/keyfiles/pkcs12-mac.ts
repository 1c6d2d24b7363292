// The integrity check of a PKCS#12 file: RFC 7292, section 4, and PBMAC1 (RFC 9579).
import { createHmac } from 'node:crypto';
import { digest } from '../../crypto/digest.ts';
import { Damaged, Unsupported } from '../../errors.ts';
import { type Asn1, TAG } from '../asn1.ts';
import type { Opener } from '../opener.ts';
import { hashOfOid } from '../x509/algorithms.ts';
import { deriveFor, hmacOf, nameOfOther, type Password } from './pbe.ts';

const PBMAC1 = '1.2.840.113549.1.5.14';
const MAX_KEY_BYTES = 128;

/** The MAC of `content` under the algorithm, salt and rounds that `macData` names. */
export async function computeMac(
  macData: Asn1,
  content: Uint8Array,
  password: Password,
  opener: Opener,
): Promise<Uint8Array> {
  const algorithm = macData.at(0).at(0);
  const oid = algorithm.at(0).oid();

  if (oid === PBMAC1) {
    const kdf = algorithm.at(1).at(0);
    const length = kdf.at(1).at(2).expect(TAG.integer).count();
    if (length < 1 || length > MAX_KEY_BYTES)
      throw new Damaged('The PKCS#12 file gives an impossible MAC key length.');
    const key = await deriveFor(kdf, password, length, opener);
    return createHmac(hmacOf(algorithm.at(1).at(1)), key)
      .update(content)
      .digest();
  }

  const hash = hashOfOid(oid);
  if (!hash)
    throw new Unsupported(
      `This PKCS#12 file is checked with the hash ${nameOfOther(oid)}, which Countersign does not support.`,
    );
  const key = await opener.derive({
    kdf: 'pkcs12',
    purpose: 'mac',
    hash,
    password: password.bmp,
    salt: macData.at(1).octets(),
    rounds: macData.children[2]?.count() ?? 1,
    length: digest(hash).length,
  });
  return createHmac(hash, key).update(content).digest();
}
