import type { Chain } from './format/certificate.ts';
import { isSigningKey, keyHexOf } from './format/keys.ts';
import type { Certificate } from './format/messages.ts';
import { isSelfSignature } from './format/signature.ts';
import { type Knowledge, WebOfTrust } from './trust.ts';

/** `subject`, then one certificate for each of its signers, and for each of theirs, as far as they are known. */
export function buildChain(
  subject: Certificate,
  knowledge: Knowledge,
  offered: Certificate[],
): Chain {
  const web = new WebOfTrust(knowledge, offered);
  const currentSignaturesOf = (certificate: Certificate) =>
    certificate.signatures.filter((block) => web.check(certificate, block).state === 'current');

  /** Anyone can write a certificate for a key, so the best attested one is taken. */
  function rank(certificate: Certificate): number {
    const ranks = currentSignaturesOf(certificate).map((block) => {
      if (isSelfSignature(certificate.subject, block)) return 1;
      return web.find(block.signingKey ?? {}, certificate.subject.role).trusted ? 3 : 2;
    });
    return Math.max(0, ...ranks);
  }

  const chain: Chain = [subject];
  const seen = new Set(subject.subject.keys.filter(isSigningKey).map(keyHexOf));
  for (const certificate of chain) {
    for (const { signingKey = {} } of currentSignaturesOf(certificate)) {
      if (seen.has(keyHexOf(signingKey))) continue;
      seen.add(keyHexOf(signingKey));
      const [best] = web.certificatesFor(signingKey).toSorted((a, b) => rank(b) - rank(a));
      if (best) chain.push(best);
    }
  }
  return chain;
}
