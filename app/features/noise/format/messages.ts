// The messages of Noise-C's certificate format. A repeated field's second argument is our limit.
import { bytes, canonical, type Decoded, message, nested, repeated, text, uint32 } from './wire.ts';

export const MAX_KEYS = 32;
export const MAX_META = 256;
export const MAX_SIGNATURES = 1000;
const MAX_CHAIN_CERTIFICATES = 100;

const KEY = message('key in this Noise file', { algorithm: text(1), key: bytes(2) });
const META = message('meta entry in this Noise file', { name: text(1), value: text(2) });

/** A subject and a private key have one layout. Only the meaning of `keys` differs. */
const HOLDER = {
  id: text(1),
  name: text(2),
  role: text(3),
  keys: repeated(nested(4, KEY), MAX_KEYS),
  meta: repeated(nested(5, META), MAX_META),
};

const SUBJECT_NOUN = 'subject of this Noise certificate';
export const SUBJECT = canonical(SUBJECT_NOUN, message(SUBJECT_NOUN, HOLDER));

/** ExtraSignedInfo: what the signer adds to the subject. */
const TERMS_NOUN = 'signed part of a signature in this Noise certificate';
export const TERMS = canonical(
  TERMS_NOUN,
  message(TERMS_NOUN, {
    nonce: bytes(1),
    validFrom: text(2),
    validTo: text(3),
    meta: repeated(nested(4, META), MAX_META),
  }),
);

export const SIGNATURE = message('signature in this Noise certificate', {
  id: text(1),
  name: text(2),
  signingKey: nested(3, KEY),
  hash: text(4),
  terms: nested(5, TERMS),
  signature: bytes(15),
});

export const CERTIFICATE = message('Noise certificate', {
  version: uint32(1),
  subject: nested(2, SUBJECT),
  signatures: repeated(nested(3, SIGNATURE), MAX_SIGNATURES),
});

export const CHAIN = message('Noise certificate chain', {
  certificates: repeated(nested(8, CERTIFICATE), MAX_CHAIN_CERTIFICATES),
});

export const ENCRYPTED_PRIVATE_KEY = message('Noise private key file', {
  version: uint32(10),
  algorithm: text(11),
  salt: bytes(12),
  iterations: uint32(13),
  encrypted: bytes(15),
});

export const PRIVATE_KEY = message('Noise private key', HOLDER);

export type KeyInfo = Decoded<typeof KEY>;
export type Meta = Decoded<typeof META>;
export type Subject = Decoded<typeof SUBJECT>;
export type Terms = Decoded<typeof TERMS>;
export type Signature = Decoded<typeof SIGNATURE>;
export type Certificate = Decoded<typeof CERTIFICATE> & { subject: Subject };
