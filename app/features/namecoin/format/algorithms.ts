// The keys and signature algorithms of dehydrated certificates, which are those of Go's crypto/x509.
import { toHex } from '../../../crypto/bytes.ts';
import type { Hash } from '../../../crypto/digest.ts';
import { loadPublicKey } from '../../../crypto/public-keys.ts';
import { algorithmName, type SignatureAlgorithm } from '../../../crypto/signatures.ts';
import { Unsupported } from '../../../errors.ts';
import { Asn1, TAG } from '../../../formats/asn1.ts';
import * as der from '../../../formats/der.ts';
import { encodeSignatureAlgorithm, HASH_OIDS, KEY_OIDS } from '../../../formats/x509/algorithms.ts';

const MGF1 = '1.2.840.113549.1.1.8';

/** IFA-0003 does not list these numbers. Those left out are MD2, MD5 and DSA, which ncdns refuses. */
const ALGORITHMS = new Map<number, SignatureAlgorithm>([
  [3, { scheme: 'rsa-pkcs1', hash: 'sha1' }],
  [4, { scheme: 'rsa-pkcs1', hash: 'sha256' }],
  [5, { scheme: 'rsa-pkcs1', hash: 'sha384' }],
  [6, { scheme: 'rsa-pkcs1', hash: 'sha512' }],
  [9, { scheme: 'ecdsa', hash: 'sha1' }],
  [10, { scheme: 'ecdsa', hash: 'sha256' }],
  [11, { scheme: 'ecdsa', hash: 'sha384' }],
  [12, { scheme: 'ecdsa', hash: 'sha512' }],
  [13, { scheme: 'rsa-pss', hash: 'sha256' }],
  [14, { scheme: 'rsa-pss', hash: 'sha384' }],
  [15, { scheme: 'rsa-pss', hash: 'sha512' }],
  [16, { scheme: 'ed25519' }],
]);

/** By the content of a key's AlgorithmIdentifier: what the algorithm number 0 means for it. */
const KEYS: Record<string, { family: string; usual: number }> = {
  '06092a864886f70d0101010500': { family: 'rsa', usual: 4 },
  '06072a8648ce3d020106052b81040021': { family: 'ecdsa', usual: 10 },
  '06072a8648ce3d020106082a8648ce3d030107': { family: 'ecdsa', usual: 10 },
  '06072a8648ce3d020106052b81040022': { family: 'ecdsa', usual: 11 },
  '06072a8648ce3d020106052b81040023': { family: 'ecdsa', usual: 12 },
  '06032b6570': { family: 'ed25519', usual: 16 },
};

/** The key as ncdns encodes it again, and the algorithm that `number` means with it. */
export function resolveKey(
  spki: Uint8Array,
  number: number,
): { spki: Uint8Array; algorithm: SignatureAlgorithm } {
  const node = Asn1.parse(spki, 'public key').expect(TAG.sequence);
  const kind = KEYS[toHex(node.at(0).content)];
  if (!kind)
    throw new Unsupported('The public key is not RSA, P-224, P-256, P-384, P-521 or Ed25519.');
  if (kind.family === 'ecdsa' && node.at(1).bits()[0] !== 0x04)
    throw new Unsupported('The public key is a compressed point, which the format does not allow.');

  const algorithm = ALGORITHMS.get(number || kind.usual);
  if (!algorithm)
    throw new Unsupported(`The signature algorithm ${number} is unknown or not accepted.`);
  if (!algorithm.scheme.startsWith(kind.family))
    throw new Unsupported(
      `The signature algorithm ${number} (${algorithmName(algorithm)}) does not suit the public key.`,
    );
  return { spki: loadPublicKey(spki).export({ format: 'der', type: 'spki' }), algorithm };
}

export function numberOf(algorithm: SignatureAlgorithm): number | undefined {
  return [...ALGORITHMS].find(
    ([, known]) => algorithmName(known) === algorithmName(algorithm),
  )?.[0];
}

function pssIdentifier(hash: Hash): Uint8Array {
  const digest = der.sequence(der.oid(HASH_OIDS[hash]), der.NULL);
  const saltLength = Number(hash.slice('sha'.length)) / 8;
  return der.sequence(
    der.oid(KEY_OIDS.rsaPss),
    der.sequence(
      der.tagged(0, digest),
      der.tagged(1, der.sequence(der.oid(MGF1), digest)),
      der.tagged(2, der.integer(saltLength)),
    ),
  );
}

export function identifierOf(algorithm: SignatureAlgorithm): Uint8Array {
  return algorithm.scheme === 'rsa-pss'
    ? pssIdentifier(algorithm.hash)
    : encodeSignatureAlgorithm(algorithm);
}
