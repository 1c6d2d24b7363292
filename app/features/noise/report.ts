// Each signature of a certificate as plain data, for the window and the terminal to lay out.
import type { Fact } from '../../formats/display.ts';
import { displayName } from './format/certificate.ts';
import { fingerprintOf, keyHexOf } from './format/keys.ts';
import type { Certificate, KeyInfo, Signature } from './format/messages.ts';
import { type Check, isSelfSignature, signatureIdOf } from './format/signature.ts';
import { metaFacts } from './format/summary.ts';
import { type Finding, type Knowledge, WebOfTrust } from './trust.ts';
import { type Watermark, watermarksIn } from './watermarks.ts';

const STATE_NAMES: Record<Check['state'], string> = {
  current: 'Valid',
  expired: 'Expired',
  'not-yet-valid': 'Not yet valid',
  invalid: 'Invalid',
  unsupported: 'Unknown algorithm',
  'unreadable-dates': 'Unreadable dates',
};

export interface Signer {
  name: string;
  /** True unless the owner, or someone whom they trust, has tied this name to the key. */
  claimed: boolean;
  fingerprint: string;
  /** Raw, in hex. */
  publicKey: string;
}

export interface SignatureReport extends Check {
  id: string;
  stateName: string;
  signer: Signer;
  selfSigned: boolean;
  hash: string | null;
  validFrom: string | null;
  validTo: string | null;
  trusted: boolean;
  whyUntrusted: string | undefined;
  /** From the trusted key down to the signer. Empty unless `trusted`. */
  path: Signer[];
  facts: Fact[];
  watermarks: Watermark[];
}

function signerNamed(key: KeyInfo | undefined, name: string, claimed = false): Signer {
  return { name, claimed, fingerprint: fingerprintOf(key), publicKey: keyHexOf(key) };
}

function pathOf(finding: Finding | undefined): Signer[] {
  if (!finding?.trusted) return [];
  return [
    signerNamed(finding.anchorKey, finding.anchor.name),
    ...finding.introductions.map(({ key, certificate }) =>
      signerNamed(key, displayName(certificate.subject)),
    ),
  ];
}

function factsOf(block: Signature, signer: Signer): Fact[] {
  const { validFrom, validTo, meta = [] } = block.terms ?? {};
  const labels = [block.name, block.id].filter((label) => label && label !== signer.name);
  const bound = (label: string, value: string | undefined, absent: string): Fact =>
    value ? { label, value, style: 'time' } : { label, value: absent };
  return [
    { label: 'Signing key', value: signer.fingerprint, style: 'code' },
    ...(labels.length > 0 ? [{ label: 'Signed as', value: labels.join(', '), claimed: true }] : []),
    bound('Valid from', validFrom, 'No start'),
    bound('Valid until', validTo, 'No end'),
    { label: 'Hash', value: block.hash ?? 'None' },
    ...metaFacts('Meta', meta),
  ];
}

/** Makes a function that reports on a certificate's signatures, in their order. */
export function reporter(
  knowledge: Knowledge,
  offered: Certificate[],
): (certificate: Certificate) => SignatureReport[] {
  const web = new WebOfTrust(knowledge, offered);

  /** A block's id and name are not signed, and anyone can write a certificate, so both are only claims. */
  function signerOf({ signingKey: key = {}, id, name }: Signature, finding: Finding | undefined) {
    const known = knowledge.anchorFor(key)?.name ?? pathOf(finding).at(-1)?.name;
    if (known) return signerNamed(key, known);
    const [certificate] = web.certificatesFor(key);
    const claim = certificate ? displayName(certificate.subject) : name || id;
    return signerNamed(key, claim || 'Unnamed signer', Boolean(claim));
  }

  return (certificate) =>
    certificate.signatures.map((block) => {
      const { subject } = certificate;
      const check = web.check(certificate, block);
      const finding =
        check.valid && block.signingKey ? web.find(block.signingKey, subject.role) : undefined;
      const trusted = check.state === 'current' && finding?.trusted === true;
      const signer = signerOf(block, finding);
      return {
        ...check,
        id: signatureIdOf(block),
        stateName: STATE_NAMES[check.state],
        // Anyone can put a trusted key in a block. Until the signature holds, nothing ties the two.
        signer: check.valid ? signer : { ...signer, claimed: true },
        selfSigned: check.valid && isSelfSignature(subject, block),
        hash: block.hash ?? null,
        validFrom: block.terms?.validFrom ?? null,
        validTo: block.terms?.validTo ?? null,
        trusted,
        whyUntrusted: finding?.trusted === false ? finding.reason : undefined,
        path: trusted ? pathOf(finding) : [],
        facts: factsOf(block, signer),
        watermarks: watermarksIn(block),
      };
    });
}
