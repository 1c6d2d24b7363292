// A CMS signature laid out as rcodesign's is, which gives every algorithm a NULL parameter.
import type { KeyObject } from 'node:crypto';
import { equalBytes } from '../../../crypto/bytes.ts';
import { type SignatureAlgorithm, verifySignature } from '../../../crypto/signatures.ts';
import { attempt } from '../../../errors.ts';
import { Asn1, TAG } from '../../../formats/asn1.ts';
import { CMS, encodeAttribute, readSignedData, type SignedData } from '../../../formats/cms.ts';
import * as der from '../../../formats/der.ts';
import { HASH_OIDS, oidOfSignature } from '../../../formats/x509/algorithms.ts';
import { readCertificate } from '../../../formats/x509/certificate.ts';
import type { Identity } from '../format/plan.ts';
import type { Signed } from './rounds.ts';

/** Undefined unless `key` made it. */
export function readMadeBy(
  bytes: Uint8Array | undefined,
  key: KeyObject,
  algorithm: SignatureAlgorithm,
): SignedData | undefined {
  const cms =
    bytes &&
    attempt(() => readSignedData(Asn1.parse(bytes, 'CMS signature', { allowTrailing: true })));
  const [signer] = cms?.signers ?? [];
  return signer?.message && verifySignature(key, algorithm, signer.message, signer.signature)
    ? cms
    : undefined;
}

/** `rehearsed` are the certificates that rcodesign wrote, in its order and with any of Apple's that it added. */
export function cmsWriter(
  { certificate, chain, algorithm }: Identity,
  rehearsed: Uint8Array[],
): (signed: Signed) => Uint8Array {
  // rcodesign encodes each afresh, which spoils one that was issued with ECDSA.
  const certificates = rehearsed.map((bytes) => {
    const { signature } = readCertificate(bytes);
    return (
      [certificate, ...chain].find((it) => equalBytes(it.signature, signature))?.bytes ?? bytes
    );
  });
  const named = (oid: string) => der.sequence(der.oid(oid), der.NULL);
  const [hash, scheme] = [named(HASH_OIDS.sha256), named(oidOfSignature(algorithm))];
  const version = der.integer(1);
  const holder = der.sequence(
    certificate.issuer.encoded,
    der.element(TAG.integer, certificate.serial),
  );
  const opening = [
    version,
    der.set(hash),
    der.sequence(der.oid(CMS.data)),
    der.tagged(0, ...certificates),
  ];

  return ({ message, signature, token }) => {
    const signer = der.sequence(
      ...[version, holder, hash, der.tagged(0, Asn1.parse(message, 'signed attributes').content)],
      ...[scheme, der.octetString(signature)],
      ...(token ? [der.tagged(1, encodeAttribute(CMS.timestampToken, token))] : []),
    );
    return der.sequence(
      der.oid(CMS.signedData),
      der.tagged(0, der.sequence(...opening, der.set(signer))),
    );
  };
}
