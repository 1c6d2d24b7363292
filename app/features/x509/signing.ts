// Has certificates, requests and revocation lists signed by the gate.
import { randomBytes } from 'node:crypto';
import { equalBytes, toBase64 } from '../../crypto/bytes.ts';
import { sha256Hex } from '../../crypto/digest.ts';
import { typeOfPublicKey } from '../../crypto/public-keys.ts';
import { defaultAlgorithm } from '../../crypto/signatures.ts';
import { Refused, Unsupported } from '../../errors.ts';
import { grouped } from '../../formats/display.ts';
import { encodeSignatureAlgorithm } from '../../formats/x509/algorithms.ts';
import { type Certificate, isSelfIssued } from '../../formats/x509/certificate.ts';
import { shortName } from '../../formats/x509/names.ts';
import type { CertificateRequest, RequestFields } from '../../formats/x509/request.ts';
import { isSignedBy } from '../../formats/x509/signed.ts';
import {
  type CertificateDraft,
  certificateToBeSigned,
  type CrlDraft,
  crlToBeSigned,
  requestToBeSigned,
  withSignature,
} from '../../formats/x509/writing.ts';
import type { Gate } from '../../gate/gate.ts';
import { OWNER, type Requester, type SignRequest } from '../../gate/request.ts';
import { explainCertificate, explainCrl, explainRequest } from './explain.ts';

export interface Signatory {
  gate: Gate;
  /** The public half of the key that signs. */
  spki: Uint8Array;
  signal: AbortSignal;
}

/** Positive, of a fixed length, and with 126 random bits, so that nobody can foresee the signed bytes. */
export function newSerial(): Uint8Array {
  const serial = randomBytes(16);
  serial[0] = ((serial[0] ?? 0) & 0x3f) | 0x40;
  return serial;
}

/** Whether `newSerial` could have made it. */
export const isLikeNewSerial = (serial: Uint8Array): boolean =>
  serial.length === 16 && ((serial[0] ?? 0) & 0xc0) === 0x40;

export function checkRequest(request: CertificateRequest): void {
  typeOfPublicKey(request.spki);
  if (!request.algorithm)
    throw new Unsupported(
      'The request is signed with an algorithm that Countersign does not accept. Ask for one signed with SHA-256.',
    );
  if (!isSignedBy(request, request.spki))
    throw new Refused(
      "The request's signature does not verify: it has been altered, or was not made with its key. Ask for a new one.",
    );
}

/** The name comes from the key, because the subject is only a claim. */
function requesterOf(request: CertificateRequest): Requester {
  checkRequest(request);
  const { spki } = request;
  return {
    kind: 'key',
    spki: toBase64(spki),
    name: `Key ${grouped(sha256Hex(spki).slice(0, 16))}`,
    via: 'a certificate request',
  };
}

async function sign(
  { gate, spki, signal }: Signatory,
  encode: (algorithm: Uint8Array) => Uint8Array,
  request: Pick<SignRequest, 'use' | 'requester' | 'identity' | 'certificates' | 'explain'>,
): Promise<Uint8Array> {
  const algorithm = defaultAlgorithm(typeOfPublicKey(spki));
  const identifier = encodeSignatureAlgorithm(algorithm);
  const message = encode(identifier);
  const signature = await gate.sign({
    ...request,
    key: sha256Hex(spki),
    signal,
    message,
    algorithm,
  });
  return withSignature(message, identifier, signature);
}

export function signRequest(signatory: Signatory, fields: RequestFields): Promise<Uint8Array> {
  return sign(signatory, () => requestToBeSigned(fields), {
    use: 'x509-request',
    requester: OWNER,
    explain: explainRequest,
  });
}

/** Without `asked`, it is the owner who asks. */
export function signCertificate(
  signatory: Signatory,
  draft: CertificateDraft,
  {
    asked,
    warnings,
    changes,
  }: { asked?: CertificateRequest | undefined; warnings?: string[]; changes?: string[] } = {},
): Promise<Uint8Array> {
  const isOwn = !asked && equalBytes(draft.spki, signatory.spki) && isSelfIssued(draft);
  return sign(signatory, (algorithm) => certificateToBeSigned(draft, algorithm), {
    use: isOwn ? 'x509-request' : 'x509-issue',
    requester: asked ? requesterOf(asked) : OWNER,
    identity: isOwn ? undefined : shortName(draft.issuer),
    explain: (message) => explainCertificate(message, { isOwn, asked, warnings, changes }),
  });
}

export function signCrl(
  signatory: Signatory,
  authority: Certificate,
  draft: CrlDraft,
): Promise<Uint8Array> {
  return sign(signatory, (algorithm) => crlToBeSigned(draft, algorithm), {
    use: 'x509-issue',
    requester: OWNER,
    identity: shortName(draft.issuer),
    certificates: [authority],
    explain: explainCrl,
  });
}
