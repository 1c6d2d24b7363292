// Whether some verifier would let a certificate issue others. This is for refusing: `authority`, which
// is stricter, says what may issue here.
import { toHex } from '../../crypto/bytes.ts';
import { attempt } from '../../errors.ts';
import { type Certificate, isSelfIssued, readCertificate } from './certificate.ts';
import { type Extension, EXTENSION } from './extensions.ts';

const NETSCAPE_TYPE = '2.16.840.1.113730.1.1';
/** Its bits for SSL, S/MIME and object-signing authorities. */
const NETSCAPE_CA = 0x07;
const KEY_CERT_SIGN = 0x04;
/** In hex: a SEQUENCE with no more in it than FALSE and a path length. */
const NOT_A_CA = /^30(00|03010100|030201..|060101000201..)$/;

/** Bits that are spelt in any but the plain way may be read as set. */
function mayHaveBits(value: Uint8Array, mask: number): boolean {
  const [tag, length, , bits = 0] = value;
  return tag !== 0x03 || length !== value.length - 2 || (bits & mask) !== 0;
}

function signIn({ oid, value }: Extension): string | undefined {
  if (oid === EXTENSION.basicConstraints && !NOT_A_CA.test(toHex(value)))
    return 'its basic constraints do not plainly say that it is no CA';
  if (oid === EXTENSION.keyUsage && mayHaveBits(value, KEY_CERT_SIGN))
    return 'its key usage may allow signing certificates';
  if (oid === NETSCAPE_TYPE && mayHaveBits(value, NETSCAPE_CA))
    return "its Netscape type may be a CA's";
  return undefined;
}

function signOf(certificate: Certificate): string | undefined {
  const { version, extensions } = certificate;
  if ((version === 1 || extensions.length === 0) && isSelfIssued(certificate))
    return `it is self-issued and ${version === 1 ? 'of version 1' : 'has no extensions'}, like an old root`;
  return extensions.map(signIn).find(Boolean);
}

/** Why a certificate could pass for an issuer's, if it could. One that cannot be read could be anything. */
export function whyTakenForIssuer(read: () => Uint8Array): string | undefined {
  const certificate = attempt(() => readCertificate(read()));
  return certificate ? signOf(certificate) : 'it is damaged and cannot be examined';
}
