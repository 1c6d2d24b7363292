// Which identities can sign code, and which installers.
import { type AppleIdentity, appleIdentityOf } from '../../../formats/apple/profiles.ts';
import { chooseIdentity, isForCode } from '../build/identities.ts';
import type { Identity } from '../format/plan.ts';

export type Subject = AppleIdentity['signs'];

const NEEDED = { code: 'Developer ID Application', installers: 'Developer ID Installer' };

/** Why macOS is sure to reject this identity's signature, if it is. */
export function whyUnfit(
  { certificate, algorithm }: Identity,
  subject: Subject,
): string | undefined {
  const apple = appleIdentityOf(certificate);
  const remedy = `Ask the key holder to add a key with a ${NEEDED[subject]} certificate to the pairing.`;
  if (apple && apple.signs !== subject)
    return `The ${apple.profile} certificate is for ${apple.signs}, not ${subject}, and macOS would reject the signature. ${remedy}`;
  if (subject === 'installers' && algorithm.scheme !== 'rsa-pkcs1')
    return `An installer package needs an RSA key. ${remedy}`;
  return undefined;
}

/** Apple's own kind of certificate comes first, then one for code, and then any that could do. */
export function identityForApple(identities: Identity[], subject: Subject, name: string): Identity {
  // A lone identity is put to the signer even if it is the wrong kind, so that its holder sees the refusal too.
  const [lone] = identities;
  if (lone && identities.length === 1 && appleIdentityOf(lone.certificate)) return lone;

  const isApples = ({ certificate }: Identity) => appleIdentityOf(certificate);
  return chooseIdentity(name, identities, (it) => whyUnfit(it, subject), isApples, isForCode);
}
