// Identities that the protocol allows and rcodesign 0.29 cannot use. Its initiator checks each signature
// with the algorithm that the certificate's issuer used, and takes every elliptic curve for P-384.
import { familyOf, type KeyType, keyTypeName, rsaBitsOf } from '../../crypto/key-types.ts';
import { algorithmName, defaultAlgorithm } from '../../crypto/signatures.ts';
import type { Certificate } from '../x509/certificate.ts';

const RSA_BITS = { least: 2048, most: 8192 };

/** Why a session with rcodesign would fail with this identity, if it would. */
export function rcodesignFault(type: KeyType, certificate: Certificate): string | undefined {
  if (familyOf(type) === 'p256') {
    return 'rcodesign 0.29 rejects every remote P-256 signature, because it checks them as P-384. Use an RSA, P-384 or Ed25519 key with it.';
  }
  const bits = rsaBitsOf(type);
  if (bits && (bits < RSA_BITS.least || bits > RSA_BITS.most)) {
    return `rcodesign takes RSA keys of ${RSA_BITS.least} to ${RSA_BITS.most} bits, and this one has ${bits}.`;
  }
  const [ours, issuers] = [
    algorithmName(defaultAlgorithm(type)),
    certificate.algorithm && algorithmName(certificate.algorithm),
  ];
  if (ours === issuers) return undefined;
  return (
    `rcodesign 0.29 will reject this ${keyTypeName(type)} key's signatures: it expects the algorithm that the certificate was issued with ` +
    `(${issuers ?? 'an unusual one'}), and the protocol uses ${ours}. Get a certificate issued with ${ours}.`
  );
}
