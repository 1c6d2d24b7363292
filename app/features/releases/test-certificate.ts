// A self-issued certificate in the shape of one of Apple's, for a dry run and for the demo.
import { randomBytes } from 'node:crypto';
import { defaultAlgorithm } from '../../crypto/signatures.ts';
import { APPLE_PROFILES, type AppleProfile } from '../../formats/apple/profiles.ts';
import { DAY_MS } from '../../formats/dates.ts';
import * as der from '../../formats/der.ts';
import { encodeSignatureAlgorithm } from '../../formats/x509/algorithms.ts';
import { EXTENSION, PURPOSE } from '../../formats/x509/extensions.ts';
import { parseName } from '../../formats/x509/typed-names.ts';
import { certificateToBeSigned } from '../../formats/x509/writing.ts';

export const TEST_ALGORITHM = defaultAlgorithm('rsa2048');

/** `spki` is that of an RSA key. With no `profile`, it is a plain certificate for code signing. */
export function testCertificate(holder: string, spki: Uint8Array, profile?: AppleProfile) {
  const { markers, usage } = profile
    ? APPLE_PROFILES[profile]
    : { markers: [], usage: PURPOSE.code };
  const name = parseName(`CN=${holder}`);
  const algorithm = encodeSignatureAlgorithm(TEST_ALGORITHM);
  const draft = {
    serial: randomBytes(16),
    issuer: name,
    subject: name,
    spki,
    notBefore: new Date(Date.now() - DAY_MS),
    notAfter: new Date(Date.now() + 90 * DAY_MS),
    extensions: [
      { oid: EXTENSION.basicConstraints, value: der.sequence() },
      { oid: EXTENSION.extendedKeyUsage, value: der.sequence(der.oid(usage)) },
      ...markers.map((oid) => ({ oid, value: der.NULL })),
    ].map((extension) => ({ ...extension, critical: true })),
  };
  return { toBeSigned: certificateToBeSigned(draft, algorithm), algorithm };
}
