// Signatures on assertions (RFC 2792, section 4; RFC 5708, section 4).
import { asBuffer, equalBytes } from '../../crypto/bytes.ts';
import { digest, type Hash } from '../../crypto/digest.ts';
import { verifyDsa } from '../../crypto/dsa.ts';
import { loadPublicKey } from '../../crypto/public-keys.ts';
import { type SignatureAlgorithm, verifySignature } from '../../crypto/signatures.ts';
import { attempt, CountersignError, Damaged, LimitExceeded, Unsupported } from '../../errors.ts';
import { Asn1 } from '../asn1.ts';
import * as der from '../der.ts';
import { HASH_OIDS } from '../x509/algorithms.ts';
import type { Assertion } from './assertions.ts';
import { resolve } from './licensees.ts';
import {
  decodeStrictly,
  type Encoding,
  keyFamilyOf,
  type Principal,
  principalName,
} from './principals.ts';
import { Scope } from './scope.ts';
import { fromByteString } from './source.ts';
import { quoteWrapped } from './writing.ts';

const WEAK_HASHES: Partial<Record<Hash, string>> = { sha1: 'SHA-1', md5: 'MD5' };
/** Electron takes no larger one, and under Node it would make each check slow. */
const MAX_EXPONENT_BITS = 33n;
/** libkeynote names SHA-1 by this obsolete identifier in sig-x509-sha1. */
const OBSOLETE_SHA1 = '1.3.14.3.2.15';

interface Scheme {
  /** As it was spelt, with its colon, because that is signed too. */
  name: string;
  family: string;
  hash: Hash;
  encoding: Encoding;
}

export const SIGNING_ALGORITHMS = ['x509', 'rsa'].flatMap((family) =>
  ['sha256', 'sha512', 'ripemd160', 'sha1'].flatMap((hash) =>
    ['base64', 'hex'].map((encoding) => `sig-${family}-${hash}-${encoding}`),
  ),
);
const ALGORITHMS = [
  ...SIGNING_ALGORITHMS,
  ...['rsa-md5', 'dsa-sha1'].flatMap((name) => [`sig-${name}-hex`, `sig-${name}-base64`]),
];

function schemeOf(name: string): Scheme {
  if (!ALGORITHMS.includes(name.toLowerCase()))
    throw new Unsupported(
      `"${fromByteString(name.slice(0, 40))}" is not a signature algorithm of KeyNote.`,
    );
  const [, family, hash, encoding] = name.toLowerCase().split('-');
  return { name: `${name}:`, family, hash, encoding } as Scheme;
}

const signedBytes = (text: string, { name }: Scheme) => Buffer.from(text + name, 'latin1');

/** What may stand inside the PKCS#1 padding. The first is what we write. */
function payloadsOf({ family, hash }: Scheme, signed: Uint8Array): [Uint8Array, ...Uint8Array[]] {
  const bare = der.octetString(digest(hash, signed));
  const info = (oid: string) => der.sequence(der.sequence(der.oid(oid), der.NULL), bare);
  const standard = info(HASH_OIDS[hash]);
  if (hash !== 'sha1') return [standard, bare];
  return family === 'x509' ? [info(OBSOLETE_SHA1), standard, bare] : [bare, standard];
}

function verifiesRsa(spki: Uint8Array, scheme: Scheme, signed: Uint8Array, data: Uint8Array) {
  const key = loadPublicKey(spki);
  const { modulusLength = 0, publicExponent = 0n } = key.asymmetricKeyDetails ?? {};
  if (publicExponent >= 2n ** MAX_EXPONENT_BITS)
    throw new LimitExceeded(`Its RSA exponent is over the limit of ${MAX_EXPONENT_BITS} bits.`);
  const size = Math.ceil(modulusLength / 8);
  // The RFCs wrap the value in an OCTET STRING, and libkeynote does not.
  const value = data.subarray(-size);
  const isWhole = data.length === size || equalBytes(data, der.octetString(value));
  return (
    isWhole &&
    value.length === size &&
    payloadsOf(scheme, signed).some((payload) =>
      verifySignature(key, { scheme: 'rsa-pkcs1-raw' }, payload, value),
    )
  );
}

function verifiesDsa(spki: Uint8Array, { hash }: Scheme, signed: Uint8Array, data: Uint8Array) {
  const info = Asn1.parse(spki, 'DSA key');
  const parameter = (index: number) => info.at(0).at(1).at(index).content;
  const y = Asn1.parse(info.at(1).bits(), 'DSA key').content;
  const key = { p: parameter(0), q: parameter(1), g: parameter(2), y };

  const pair = attempt(() => Asn1.parse(data, 'signature').children) ?? [];
  const [r, s] = pair.map(({ content }) => content);
  if (!r || !s || !equalBytes(data, der.sequence(der.integer(r), der.integer(s)))) return false;
  return verifyDsa(key, digest(hash, signed), { r, s });
}

function whyNoMatch({ text, wasConverted }: Assertion): string {
  if (wasConverted)
    return 'Its line ends were converted (it has CRLF or CR, where KeyNote signs LF), and restoring LF does not make its signature valid. Ask for it again, in a zip file or another form that keeps its bytes.';
  const hint = /[ \t]\n/.test(text)
    ? ' Some of its lines end in spaces, which break it if mail or an editor added them.'
    : '';
  return `Its signature does not match: it was changed after signing, or another key signed it.${hint}`;
}

export type Verification =
  | {
      valid: true;
      algorithm: string;
      /** The name of the hash, if it is one that can be forged. */
      weakHash: string | undefined;
      signer: Principal;
      /** With its Authorizer fixed as the signer, so that no query can make it speak for another. */
      assertion: Assertion;
    }
  | { valid: false; reason: string };

function check(assertion: Assertion, scope: Scope): Verification {
  const { text, fields, signature } = assertion;
  if (!signature) throw new Damaged('It is not signed.');
  const signer = resolve(assertion.authorizer, scope);
  const { spki } = signer;
  if (!spki)
    throw new Damaged(`Its Authorizer, "${principalName(signer)}", is not a key and cannot sign.`);

  const value = signature(scope);
  const [algorithm = ''] = value.split(':', 1);
  const scheme = schemeOf(algorithm);
  const data = decodeStrictly(value.slice(scheme.name.length), scheme.encoding);
  if (!data) throw new Damaged(`Its signature is not valid ${scheme.encoding}.`);
  const family = keyFamilyOf(spki);
  if (!family || (scheme.family !== 'x509' && scheme.family !== family))
    throw new Damaged(`The key of its Authorizer cannot make a ${algorithm} signature.`);

  // The RFCs sign from the first label. libkeynote also covers the comments above it.
  const [first] = fields.values();
  const verifies = family === 'rsa' ? verifiesRsa : verifiesDsa;
  const valid = [...new Set([first?.labelAt, 0])].some((start) => {
    const signed = signedBytes(text.slice(start, fields.get('Signature')?.labelAt), scheme);
    return verifies(spki, scheme, signed, data);
  });
  if (!valid) throw new Damaged(whyNoMatch(assertion));
  const pinned = { ...assertion, authorizer: signer };
  return { valid, algorithm, weakHash: WEAK_HASHES[scheme.hash], signer, assertion: pinned };
}

export function verifyAssertion(
  assertion: Assertion,
  scope = new Scope(assertion.constants),
): Verification {
  try {
    return check(assertion, scope);
  } catch (error) {
    if (error instanceof CountersignError) return { valid: false, reason: error.message };
    throw error;
  }
}

export interface SigningPlan {
  /** What the key is given: the text, or its digest where KeyNote wraps that in its own way. */
  message: Uint8Array;
  algorithm: SignatureAlgorithm;
  weakHash: string | undefined;
  /** The signed credential. */
  finish(signature: Uint8Array): Uint8Array;
}

/**
 * No RSA signature suits both the RFCs and libkeynote. SHA-1, the one hash that we share with
 * libkeynote, is written its way, and the others as the RFCs say.
 */
export function planSignature({ text, fields }: Assertion, algorithm: string): SigningPlan {
  const scheme = schemeOf(algorithm);
  const { hash, name, encoding } = scheme;
  const [first] = fields.values();
  const body = text.slice(first?.labelAt, fields.get('Signature')?.labelAt);
  const signed = signedBytes(body, scheme);
  // Electron cannot sign with RIPEMD-160 by name.
  const isNative = hash === 'sha256' || hash === 'sha512';
  return {
    message: isNative ? signed : payloadsOf(scheme, signed)[0],
    algorithm: isNative ? { scheme: 'rsa-pkcs1', hash } : { scheme: 'rsa-pkcs1-raw' },
    weakHash: WEAK_HASHES[hash],
    finish(signature) {
      const data = asBuffer(hash === 'sha1' ? signature : der.octetString(signature));
      const field = `Signature: ${quoteWrapped(name + data.toString(encoding))}\n`;
      return Buffer.from(body + field, 'latin1');
    },
  };
}
