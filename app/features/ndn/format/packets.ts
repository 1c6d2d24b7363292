// Data packets in two steps, so that the gate can be shown the very bytes that it signs.
import {
  type Component,
  Data,
  type Name,
  SigInfo,
  SigType,
  TT,
  type ValidityPeriod,
} from '@ndn/packet';
import { Decoder, Encoder, NNI } from '@ndn/tlv';
import { familyOf, type KeyType } from '../../../crypto/key-types.ts';
import { normaliseSpki } from '../../../crypto/public-keys.ts';
import { type SignatureAlgorithm, verifySignature } from '../../../crypto/signatures.ts';
import { LimitExceeded, parsing } from '../../../errors.ts';
import { Fields } from './fields.ts';

export const MAX_PACKET_BYTES = 8800;

/** NDN hashes with SHA-256 whatever the curve. */
const SCHEMES = {
  rsa: { type: SigType.Sha256WithRsa, algorithm: { scheme: 'rsa-pkcs1', hash: 'sha256' } },
  ecdsa: { type: SigType.Sha256WithEcdsa, algorithm: { scheme: 'ecdsa', hash: 'sha256' } },
  ed25519: { type: SigType.Ed25519, algorithm: { scheme: 'ed25519' } },
} as const;

export function schemeOf(keyType: KeyType): { type: number; algorithm: SignatureAlgorithm } {
  const family = familyOf(keyType);
  return SCHEMES[family === 'rsa' || family === 'ed25519' ? family : 'ecdsa'];
}

export interface Signature {
  type: number;
  covered: Uint8Array;
  value: Uint8Array;
}

export function isSignatureBy({ type, covered, value }: Signature, spki: Uint8Array): boolean {
  const scheme = Object.values(SCHEMES).find((candidate) => candidate.type === type);
  return !!scheme && verifySignature(normaliseSpki(spki), scheme.algorithm, covered, value);
}

export function isDataSignedBy(data: Data, spki: Uint8Array): boolean {
  const inner = new Decoder(Encoder.encode(data)).read().value;
  const covered = new Fields(inner, 'packet').elements.find(
    ({ type }) => type === TT.DSigValue,
  )?.before;
  return (
    !!covered && isSignatureBy({ type: data.sigInfo.type, covered, value: data.sigValue }, spki)
  );
}

export function decodeData(bytes: Uint8Array, what: string): Data {
  if (bytes.length > MAX_PACKET_BYTES)
    throw new LimitExceeded(
      `The ${what} has ${bytes.length} bytes; the limit is ${MAX_PACKET_BYTES}.`,
    );
  return parsing(what, () => Decoder.decode(bytes, Data));
}

/** Who will sign a packet: the name that goes in its KeyLocator, and the type of that key. */
export interface Signatory {
  locator: Name;
  type: KeyType;
}

export interface DataFields {
  name: Name;
  content: Uint8Array;
  contentType?: number;
  freshnessMs?: number;
  finalBlock?: Component;
  validity?: ValidityPeriod;
}

/** The part of a Data packet that its signature covers. */
export function draftData(fields: DataFields, { locator, type }: Signatory): Uint8Array {
  const { name, content, contentType, freshnessMs, finalBlock, validity } = fields;
  const info = new SigInfo(schemeOf(type).type, locator);
  info.validity = validity;
  return Encoder.encode([
    name,
    [
      TT.MetaInfo,
      contentType !== undefined && [TT.ContentType, NNI(contentType)],
      freshnessMs !== undefined && [TT.FreshnessPeriod, NNI(freshnessMs)],
      finalBlock && [TT.FinalBlock, finalBlock],
    ],
    [TT.Content, content],
    info.encodeAs(TT.DSigInfo),
  ]);
}

/** Without a signature, the result serves only to be read. */
export function completeData(
  draft: Uint8Array,
  signature: Uint8Array = new Uint8Array(),
): Uint8Array {
  return Encoder.encode([TT.Data, draft, [TT.DSigValue, signature]]);
}
