// The signers of a CMS signature (RFC 5652, section 5.3), and what each says that it signed.
import { equalBytes } from '../../crypto/bytes.ts';
import type { Hash } from '../../crypto/digest.ts';
import { type SignatureAlgorithm, verifySignature } from '../../crypto/signatures.ts';
import { attempt, LimitExceeded } from '../../errors.ts';
import { Asn1, TAG } from '../asn1.ts';
import { CMS, readSignedData, type SignerInfo } from '../cms.ts';
import * as der from '../der.ts';
import { FileSource } from '../file-source.ts';
import { hashOfOid, KEY_OIDS, signatureOfOid } from '../x509/algorithms.ts';
import { type Certificate, readCertificate } from '../x509/certificate.ts';
import { EXTENSION } from '../x509/extensions.ts';
import type { FoundSignature } from './signature.ts';

const MAX_SIGNERS = 64;
const MAX_CERTIFICATES = 256;

/** Signers may name a kind of key here, and leave the hash to the digest algorithm. */
const KEY_SCHEMES: Record<string, 'rsa-pkcs1' | 'rsa-pss' | 'ecdsa'> = {
  [KEY_OIDS.rsa]: 'rsa-pkcs1',
  [KEY_OIDS.rsaPss]: 'rsa-pss',
  [KEY_OIDS.ec]: 'ecdsa',
};

export interface CmsSigner extends Omit<FoundSignature, 'findAlteration'> {
  /** Whether `content` is what this signer's digest was made from. */
  covers(content: FileSource): Promise<boolean>;
}

function isNamedBy(certificate: Certificate, identifier: Asn1): boolean {
  if (identifier.tag === TAG.sequence) {
    return (
      equalBytes(identifier.at(0).encoded, certificate.issuer.encoded) &&
      equalBytes(identifier.at(1).content, certificate.serial)
    );
  }
  const wanted = der.octetString(identifier.octets());
  return certificate.extensions.some(
    ({ oid, value }) => oid === EXTENSION.subjectKeyIdentifier && equalBytes(value, wanted),
  );
}

function algorithmOf(oid: string, hash: Hash | undefined): SignatureAlgorithm | undefined {
  const scheme = KEY_SCHEMES[oid];
  return scheme ? hash && { scheme, hash } : signatureOfOid(oid);
}

function readSigner(
  signer: SignerInfo,
  certificates: Certificate[],
  attached?: Uint8Array,
): CmsSigner {
  // Section 5.4: without attributes, the content itself is signed.
  const { identifier, attributes, message = attached, signature } = signer;
  const hash = hashOfOid(signer.digestAlgorithm.at(0).oid());
  const algorithm = algorithmOf(signer.signatureAlgorithm.at(0).oid(), hash);
  const contentDigest = attributes
    ?.find((attribute) => attribute.at(0).oid() === CMS.messageDigest)
    ?.at(1)
    .at(0)
    .octets();

  return {
    message,
    certificate: certificates.find((certificate) => isNamedBy(certificate, identifier)),
    isMadeBy: (spki) =>
      algorithm && message && verifySignature(spki, algorithm, message, signature),
    async covers(content) {
      if (!hash) return false;
      const expected = attributes
        ? contentDigest
        : attached && (await FileSource.of(attached).digest(hash));
      return expected !== undefined && equalBytes(await content.digest(hash), expected);
    },
  };
}

/** Reads BER as well as DER. Signing tools pad a signature to the room that they kept for it. */
export function readCmsSigners(bytes: Uint8Array): {
  signers: CmsSigner[];
  attached: Uint8Array | undefined;
} {
  const contentInfo = Asn1.parse(bytes, 'CMS signature', { allowTrailing: true });
  const { certificates: encodedCertificates, signers } = readSignedData(contentInfo);
  if (signers.length > MAX_SIGNERS || encodedCertificates.length > MAX_CERTIFICATES) {
    throw new LimitExceeded(
      `A CMS signature can have at most ${MAX_SIGNERS} signers and ${MAX_CERTIFICATES} certificates.`,
    );
  }

  const certificates = encodedCertificates.flatMap(
    (encoded) => attempt(() => readCertificate(encoded)) ?? [],
  );
  // PKCS#7, unlike CMS, lets the content be of any type.
  const content = contentInfo.at(1).at(0).at(2).tagged(0)?.at(0);
  const attached = content?.tag === TAG.octetString ? content.octets() : content?.content;
  return { signers: signers.map((signer) => readSigner(signer, certificates, attached)), attached };
}
