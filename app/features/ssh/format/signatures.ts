// Signatures as SSH names and encodes them: RFC 5656, RFC 8332 and RFC 8709.
import { familyOf, type KeyType } from '../../../crypto/key-types.ts';
import { defaultAlgorithm, type SignatureAlgorithm } from '../../../crypto/signatures.ts';
import { Unsupported } from '../../../errors.ts';
import { Asn1 } from '../../../formats/asn1.ts';
import { fields } from '../../../formats/keyfiles/openssh-writer.ts';

const RSA_FLAGS = { sha256: 2, sha512: 4 };

export interface SshAlgorithm {
  name: string;
  algorithm: SignatureAlgorithm;
}

/** `flags` are those of the request, by which it chooses the hash for an RSA key. */
export function algorithmFor(type: KeyType, flags: number): SshAlgorithm {
  const family = familyOf(type);
  if (family !== 'rsa') {
    const name = family === 'ed25519' ? 'ssh-ed25519' : `ecdsa-sha2-nist${family}`;
    return { name, algorithm: defaultAlgorithm(type) };
  }
  const hash = (['sha256', 'sha512'] as const).find((name) => flags & RSA_FLAGS[name]);
  if (!hash)
    throw new Unsupported(
      'The request is for RSA with SHA-1, which is not safe. Update the SSH client or server, or use an Ed25519 key.',
    );
  return { name: `rsa-sha2-${hash.slice(3)}`, algorithm: { scheme: 'rsa-pkcs1', hash } };
}

export function encodeSignature({ name, algorithm }: SshAlgorithm, value: Uint8Array): Uint8Array {
  if (algorithm.scheme !== 'ecdsa') return fields(name, value);
  // An SSH mpint has the same bytes as the content of a DER INTEGER.
  const numbers = Asn1.parse(value, 'signature').children.map(({ content }) => content);
  return fields(name, fields(...numbers));
}
