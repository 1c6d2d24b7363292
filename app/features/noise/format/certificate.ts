// Certificates and chains as whole files.
import { sha256Hex } from '../../../crypto/digest.ts';
import { Damaged, LimitExceeded, Unsupported } from '../../../errors.ts';
import { fingerprintOf, spkiOfKey, typeOf } from './keys.ts';
import {
  type Certificate,
  CERTIFICATE,
  CHAIN,
  MAX_SIGNATURES,
  type Subject,
  SUBJECT,
} from './messages.ts';
import type { Decoded } from './wire.ts';

const MAX_NOISE_BYTES = 2 ** 20;
/** Meta entries and private-use fields in one file. Each becomes a line of a report. */
const MAX_EXTRAS = 10_000;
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

function extrasIn({ subject, signatures }: Certificate): number {
  const parts = [
    subject,
    ...subject.keys,
    ...signatures.flatMap((block) => [block, block.signingKey, block.terms]),
  ];
  const meta = [subject.meta, ...signatures.map(({ terms }) => terms?.meta ?? [])].flat();
  return [...parts, ...meta].reduce(
    (count, part) => count + (part?.unknown?.length ?? 0),
    meta.length,
  );
}

/** The limits on a whole file, which hold for writing too, so that all we write can be read again. */
function withinTotals(chain: Chain): Chain {
  const tooMany = (limit: number, what: string) =>
    new LimitExceeded(`This Noise file has more than ${limit} ${what}, which is the limit.`);
  if (chain.flatMap(({ signatures }) => signatures).length > MAX_SIGNATURES)
    throw tooMany(MAX_SIGNATURES, 'signatures');
  if (chain.reduce((count, certificate) => count + extrasIn(certificate), 0) > MAX_EXTRAS)
    throw tooMany(MAX_EXTRAS, 'meta entries and private-use fields');
  return chain;
}

export function decodeCertificate(bytes: Uint8Array): Certificate {
  return withinTotals([checked(CERTIFICATE.decode(withinLimit(bytes)))])[0];
}

export function encodeCertificate(certificate: Certificate): Uint8Array {
  return withinLimit(CERTIFICATE.encode(withinTotals([certificate])[0]));
}

export function decodeChain(bytes: Uint8Array): Chain {
  const [first, ...rest] = CHAIN.decode(withinLimit(bytes)).certificates.map(checked);
  if (!first) throw new Damaged('This Noise certificate chain is empty.');
  return withinTotals([first, ...rest]);
}

export function encodeChain(certificates: Chain): Uint8Array {
  return withinLimit(CHAIN.encode({ certificates: withinTotals(certificates) }));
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
