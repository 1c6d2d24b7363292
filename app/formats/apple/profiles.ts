import type { Certificate } from '../x509/certificate.ts';
import { PURPOSE } from '../x509/extensions.ts';
import { nameField } from '../x509/names.ts';

const apple = (suffix: string) => `1.2.840.113635.100.${suffix}`;

/** Apple marks each kind of certificate with critical extensions of its own. */
export const APPLE_PROFILES = {
  'Developer ID Application': { markers: [apple('6.1.13')], usage: PURPOSE.code, signs: 'code' },
  'Developer ID Installer': {
    markers: [apple('6.1.14')],
    usage: apple('4.13'),
    signs: 'installers',
  },
  'Apple Development': {
    markers: [apple('6.1.2'), apple('6.1.12')],
    usage: PURPOSE.code,
    signs: 'code',
  },
  'Apple Distribution': {
    markers: [apple('6.1.4'), apple('6.1.7')],
    usage: PURPOSE.code,
    signs: 'code',
  },
  'Mac Installer Distribution': {
    markers: [apple('6.1.8')],
    usage: apple('4.9'),
    signs: 'installers',
  },
} as const;

export type AppleProfile = keyof typeof APPLE_PROFILES;

export interface AppleIdentity {
  profile: AppleProfile;
  signs: 'code' | 'installers';
  team: string | undefined;
}

/** What a certificate says of itself. Only its chain can show that Apple issued it. */
export function appleIdentityOf(certificate: Certificate): AppleIdentity | undefined {
  const present = new Set(certificate.extensions.map(({ oid }) => oid));
  const profile = (Object.keys(APPLE_PROFILES) as AppleProfile[]).find((name) =>
    APPLE_PROFILES[name].markers.some((marker) => present.has(marker)),
  );
  return (
    profile && {
      profile,
      signs: APPLE_PROFILES[profile].signs,
      team: nameField(certificate.subject, 'OU'),
    }
  );
}
