// Proven products, for tests of what follows the proof.
import { readFileSync } from 'node:fs';
import { X509Certificate } from 'node:crypto';
import { identityOf } from '../../app/features/releases/build/requester.ts';
import { readCertificate } from '../../app/formats/x509/certificate.ts';
import { makeIdentity } from './identities.ts';

export const CAMERA = 'com.apple.security.device.camera';
export const UNSIGNED_LIBRARIES = 'com.apple.security.cs.disable-library-validation';

export function identityNamed(subject) {
  const { raw } = new X509Certificate(readFileSync(makeIdentity('p256', { subject }).certificate));
  return identityOf(readCertificate(raw), []);
}

export const program = (identifier, entitlements = [], changes = {}) => ({
  ...{ identifier, name: identifier.split('.').at(-1), path: identifier, isPathClaimed: false },
  ...{ isLibrary: false, hardenedRuntime: true, codeHashes: [] },
  entitlements: Object.fromEntries(entitlements.map((name) => [name, 'true'])),
  ...changes,
});

export const app = (version, programs, changes = {}) => ({
  ...{ kind: 'apple-code', noun: 'macOS app', name: 'Example', version, programs },
  ...{ identifiers: [programs[0].identifier], facts: [], warnings: [], unproven: [], ...changes },
});
