// Dehydrated certificates (IFA-0003). The signature covers bytes that each reader rebuilds, so the
// layout follows the reference, ncdns, exactly.
import { equalBytes, utf8 } from '../../../crypto/bytes.ts';
import { digest } from '../../../crypto/digest.ts';
import { verifySignature } from '../../../crypto/signatures.ts';
import { Damaged, InvalidInput, messageOf, Unsupported } from '../../../errors.ts';
import { Asn1, TAG } from '../../../formats/asn1.ts';
import * as der from '../../../formats/der.ts';
import { type Certificate, MARK, readCertificate } from '../../../formats/x509/certificate.ts';
import { extensionFact } from '../../../formats/x509/extension-facts.ts';
import { type Extension, EXTENSION, PURPOSE } from '../../../formats/x509/extensions.ts';
import { encodeGeneralName } from '../../../formats/x509/general-names.ts';
import { type DistinguishedName, nameField, readName } from '../../../formats/x509/names.ts';
import { PRINTABLE } from '../../../formats/x509/typed-names.ts';
import {
  type CertificateDraft,
  certificateToBeSigned,
  withSignature,
} from '../../../formats/x509/writing.ts';
import { identifierOf, numberOf, resolveKey } from './algorithms.ts';

const STEP_MS = 300_000;
const SERIAL_BYTES = 19;

export interface Dehydrated {
  spki: Uint8Array;
  /** In steps of five minutes from 1970. */
  notBefore: number;
  notAfter: number;
  algorithm: number;
  signature: Uint8Array;
}

export const stepsOf = (date: Date): number => Math.floor(date.getTime() / STEP_MS);

function dateOf(steps: number): Date {
  const date = new Date(steps * STEP_MS);
  if (date.getUTCFullYear() >= 0 && date.getUTCFullYear() <= 9999) return date;
  throw new Damaged(`The time ${steps} is outside the years 0 to 9999.`);
}

function serialOf(domain: string, spki: Uint8Array, times: number[]): Uint8Array {
  const encoded = times.map((steps) => {
    const bytes = Buffer.alloc(8);
    bytes.writeBigInt64BE(BigInt(steps));
    return bytes;
  });
  const digests = [utf8(domain), spki, ...encoded].map((part) => digest('sha256', part));
  return digest('sha256', ...digests).subarray(0, SERIAL_BYTES);
}

/** Go writes a PrintableString wherever it can, so a wildcard or an underscore changes the type. */
function nameOf(domain: string): DistinguishedName {
  const part = (oid: string, text: string) =>
    der.set(
      der.sequence(
        der.oid(oid),
        der.element(PRINTABLE.test(text) ? TAG.printableString : TAG.utf8String, utf8(text)),
      ),
    );
  return readName(Asn1.parse(der.sequence(part('2.5.4.3', domain), part('2.5.4.5', MARK)), 'name'));
}

function extensionsOf(domain: string): Extension[] {
  const digitalSignature = der.element(TAG.bitString, Uint8Array.of(7, 0x80));
  const host = encodeGeneralName({ type: 'DNS', content: utf8(domain) });
  return [
    { oid: EXTENSION.keyUsage, critical: true, value: digitalSignature },
    {
      oid: EXTENSION.extendedKeyUsage,
      critical: false,
      value: der.sequence(der.oid(PURPOSE.server)),
    },
    { oid: EXTENSION.basicConstraints, critical: true, value: der.sequence() },
    { oid: EXTENSION.alternativeNames, critical: false, value: der.sequence(host) },
  ];
}

/** All of the certificate that follows from a domain, a key and two times. */
export function namecoinDraft(
  domain: string,
  { spki, notBefore, notAfter }: Pick<Dehydrated, 'spki' | 'notBefore' | 'notAfter'>,
): CertificateDraft {
  if (!/^\p{ASCII}+$/u.test(domain))
    throw new InvalidInput(
      'Give the domain in ASCII. Other scripts are written in Punycode, as in xn--bcher-kva.bit.',
      'domain',
    );
  const name = nameOf(domain);
  return {
    notBefore: dateOf(notBefore),
    notAfter: dateOf(notAfter),
    serial: serialOf(domain, spki, [notBefore, notAfter]),
    issuer: name,
    subject: name,
    spki,
    extensions: extensionsOf(domain),
  };
}

function rebuild(dehydrated: Dehydrated, domain: string): { bytes: Uint8Array; verifies: boolean } {
  const { spki, algorithm } = resolveKey(dehydrated.spki, dehydrated.algorithm);
  const identifier = identifierOf(algorithm);
  const toBeSigned = certificateToBeSigned(
    namecoinDraft(domain, { ...dehydrated, spki }),
    identifier,
  );
  return {
    bytes: withSignature(toBeSigned, identifier, dehydrated.signature),
    verifies: verifySignature(spki, algorithm, toBeSigned, dehydrated.signature),
  };
}

/** The certificate, once its signature has been checked. */
export function rehydrate(dehydrated: Dehydrated, domain: string): Uint8Array {
  const { bytes, verifies } = rebuild(dehydrated, domain);
  if (verifies) return bytes;
  const hint = /[A-Z]|\.$/.test(domain)
    ? ' Capitals and a final dot count as part of the name.'
    : '';
  throw new Damaged(
    `The signature does not verify for ${domain}: the item is for another name, or has been altered.${hint}`,
  );
}

function extensionObstacles({ extensions }: Certificate, wanted: Extension[]): string[] {
  const isSame = (a: Extension, b: Extension) =>
    a.critical === b.critical && equalBytes(a.value, b.value);
  const missing = wanted
    .filter((one) => !extensions.some((other) => other.oid === one.oid && isSame(one, other)))
    .map((one) => {
      const { label, value } = extensionFact(one);
      return `its extension "${label}" (${one.oid}) must be exactly "${value}", and ${one.critical ? '' : 'not '}critical`;
    });
  const extra = extensions
    .filter(({ oid }) => !wanted.some((one) => one.oid === oid))
    .map((one) => `it must not have the extension "${extensionFact(one).label}" (${one.oid})`);
  const order = (list: Extension[]) => list.map(({ oid }) => oid).join(', ');
  const found = [...missing, ...extra];
  return found.length > 0 || order(extensions) === order(wanted)
    ? found
    : [`its extensions must be in the order ${order(wanted)}`];
}

function obstaclesIn(certificate: Certificate, domain: string, dehydrated: Dehydrated): string[] {
  const { bytes, verifies } = rebuild(dehydrated, domain);
  if (equalBytes(bytes, certificate.bytes))
    return verifies ? [] : ['its signature does not verify'];

  const wanted = readCertificate(bytes);
  const differs = (time: 'notBefore' | 'notAfter') =>
    certificate[time].getTime() !== wanted[time].getTime();
  const found = [
    !equalBytes(certificate.subject.encoded, wanted.subject.encoded) &&
      `its subject must be exactly "CN=${domain}, serialNumber=${MARK}", in the reference's string types`,
    !equalBytes(certificate.issuer.encoded, certificate.subject.encoded) &&
      'its issuer must be the same as its subject',
    differs('notBefore') && 'its start (notBefore) must be on a multiple of five minutes',
    differs('notAfter') && 'its end (notAfter) must be on a multiple of five minutes',
    !equalBytes(certificate.serial, wanted.serial) &&
      'its serial number must be the hash of its name, key and dates',
    !equalBytes(certificate.algorithmIdentifier, wanted.algorithmIdentifier) &&
      "its signature algorithm must have the reference's parameters",
    ...extensionObstacles(certificate, wanted.extensions),
  ].filter((obstacle) => obstacle !== false);
  return found.length > 0
    ? found
    : ['its version, public key or times are not encoded as the reference encodes them'];
}

/** Succeeds only if rehydrating would give back these very bytes. */
export function dehydrate(certificate: Certificate): { domain: string; dehydrated: Dehydrated } {
  const refuse = (why: string) => new Unsupported(`This certificate cannot be dehydrated: ${why}.`);
  const domain = nameField(certificate.subject, 'CN') ?? '';
  const algorithm = certificate.algorithm && numberOf(certificate.algorithm);
  if (!/^\p{ASCII}+$/u.test(domain))
    throw refuse('its subject must have the domain, in ASCII, as its common name');
  if (!algorithm) throw refuse('the format has no number for its signature algorithm');

  const { spki, signature, notBefore, notAfter } = certificate;
  const dehydrated = {
    spki,
    notBefore: stepsOf(notBefore),
    notAfter: stepsOf(notAfter),
    algorithm,
    signature,
  };
  try {
    resolveKey(spki, algorithm);
  } catch (error) {
    throw new Unsupported(`This certificate cannot be dehydrated. ${messageOf(error)}`);
  }
  const obstacles = obstaclesIn(certificate, domain, dehydrated);
  if (obstacles.length > 0) throw refuse(obstacles.join('; '));
  return { domain, dehydrated };
}
