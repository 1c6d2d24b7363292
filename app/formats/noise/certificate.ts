// Certificates and chains as whole files.
import { sha256Hex } from '../../crypto/digest.ts';
import { Damaged, LimitExceeded, Unsupported } from '../../errors.ts';
import { fingerprintOf, spkiOfKey, typeOf } from './keys.ts';
import {
  CERTIFICATE,
  type Certificate,
  CHAIN,
  MAX_SIGNATURES,
  SUBJECT,
  type Subject,
} from './messages.ts';
import type { Decoded } from './wire.ts';

const MAX_NOISE_BYTES = 2 ** 20;
/** What fits in one Noise message, and the most that Noise-C reads. */
export const NOISE_C_BYTES = 65_535;

/** A subject's certificate, then any that help to verify it. */
export type Chain = [Certificate, ...Certificate[]];

export function withinLimit(bytes: Uint8Array): Uint8Array {
  if (bytes.length <= MAX_NOISE_BYTES) return bytes;
  throw new LimitExceeded(`This Noise file has ${bytes.length} bytes; the limit is 1 MiB.`);
}

export function checkVersion(what: string, version: number | undefined): void {
  if (version === undefined) throw new Damaged(`This ${what} is damaged: it has no version.`);
  if (version !== 1)
    throw new Unsupported(`This ${what} is of version ${version}. Countersign reads version 1.`);
}

function checked(certificate: Decoded<typeof CERTIFICATE>): Certificate {
  const { version, subject } = certificate;
  checkVersion('Noise certificate', version);
  // Without a key, a signer's dates could be read as the subject's name and role.
  if (!subject?.keys.length) throw new Damaged('This Noise certificate is damaged: it has no key.');
  const misfit = subject.keys.find((key) => typeOf(key) && !spkiOfKey(key));
  if (misfit) {
    throw new Damaged(
      `This Noise certificate is damaged: its ${misfit.algorithm} key has the wrong length.`,
    );
  }
  return { ...certificate, subject };
}

export function decodeCertificate(bytes: Uint8Array): Certificate {
  return checked(CERTIFICATE.decode(withinLimit(bytes)));
}

export function encodeCertificate(certificate: Certificate): Uint8Array {
  return withinLimit(CERTIFICATE.encode(certificate));
}

function checkedChain(chain: Chain): Chain {
  if (chain.flatMap(({ signatures }) => signatures).length <= MAX_SIGNATURES) return chain;
  throw new LimitExceeded(
    `The Noise certificate chain has more than ${MAX_SIGNATURES} signatures, which is the limit.`,
  );
}

export function decodeChain(bytes: Uint8Array): Chain {
  const [first, ...rest] = CHAIN.decode(withinLimit(bytes)).certificates.map(checked);
  if (!first) throw new Damaged('This Noise certificate chain is empty.');
  return checkedChain([first, ...rest]);
}

export function encodeChain(certificates: Chain): Uint8Array {
  return withinLimit(CHAIN.encode({ certificates: checkedChain(certificates) }));
}

export function unsignedCertificate(subject: Subject): Certificate {
  return { version: 1, subject, signatures: [] };
}

/** Stays the same as signatures come and go. */
export const subjectSha256Of = (subject: Subject): string => sha256Hex(SUBJECT.encode(subject));

export function displayName({ id, name, keys }: Subject): string {
  return name?.trim() || id?.trim() || `Anonymous ${fingerprintOf(keys[0]).slice(0, 11)}`;
}

/** Noise-C refuses NUL, and takes a character of three or four bytes only at the end of a string. */
export function noiseCWarnings({ id, name, role, meta }: Subject): string[] {
  return [id, name, role, ...meta.flatMap((entry) => [entry.name, entry.value])]
    .filter((value = '') => value.includes('\0') || /[\u0800-\u{10ffff}]./su.test(value))
    .map(
      (value) =>
        `Noise-C cannot read a file that holds "${value}", because of a fault in how it checks UTF-8.`,
    );
}
