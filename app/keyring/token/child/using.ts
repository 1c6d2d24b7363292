// Signing and decrypting on a token. Hashing is done here, since every token has the mechanisms that take a digest.
import pkcs11 from 'pkcs11js';
import { asBuffer } from '../../../crypto/bytes.ts';
import { digest, type Hash } from '../../../crypto/digest.ts';
import { familyOf, type KeyType, rsaBitsOf } from '../../../crypto/key-types.ts';
import { notForThisKey } from '../../../crypto/oaep.ts';
import { algorithmName, type SignatureAlgorithm } from '../../../crypto/signatures.ts';
import { Unavailable, Unsupported } from '../../../errors.ts';
import { encodeDigestInfo } from '../../../formats/cms.ts';
import * as encodings from '../encodings.ts';
import type { InputOf } from '../messages.ts';
import { failedWith, NO_SUCH_MECHANISM } from './faults.ts';
import { findPrivateKey, needsPinForEachUse } from './objects.ts';
import type { Session } from './session.ts';

/** From PKCS#11 3.0, which pkcs11js does not name. */
const CKM_EDDSA = 0x1057;
const CKZ_DATA_SPECIFIED = 1;
/** Enough for RSA at the largest size that a ring takes. */
const RESULT_BYTES = 2048;

const MASKS: Partial<Record<Hash, { hashAlg: number; mgf: number }>> = {
  sha1: { hashAlg: pkcs11.CKM_SHA_1, mgf: pkcs11.CKG_MGF1_SHA1 },
  sha224: { hashAlg: pkcs11.CKM_SHA224, mgf: pkcs11.CKG_MGF1_SHA224 },
  sha256: { hashAlg: pkcs11.CKM_SHA256, mgf: pkcs11.CKG_MGF1_SHA256 },
  sha384: { hashAlg: pkcs11.CKM_SHA384, mgf: pkcs11.CKG_MGF1_SHA384 },
  sha512: { hashAlg: pkcs11.CKM_SHA512, mgf: pkcs11.CKG_MGF1_SHA512 },
};

const OAEP = {
  mechanism: pkcs11.CKM_RSA_PKCS_OAEP,
  parameter: { type: pkcs11.CK_PARAMS_RSA_OAEP, ...MASKS.sha256, source: CKZ_DATA_SPECIFIED },
};

/** Tokens differ in how they refuse a ciphertext, and the differences must not show. */
const NOT_DECRYPTED = [
  'ENCRYPTED_DATA_INVALID',
  'ENCRYPTED_DATA_LEN_RANGE',
  'DATA_INVALID',
  'FUNCTION_FAILED',
  'GENERAL_ERROR',
];

const modulusBytes = (type: KeyType) => Math.ceil((rsaBitsOf(type) ?? 0) / 8);

/** What the token is asked to do, and to what. Undefined if the algorithm does not fit the key. */
function planFor(
  type: KeyType,
  algorithm: SignatureAlgorithm,
  message: Uint8Array,
): (pkcs11.Mechanism & { input: Uint8Array }) | undefined {
  const family = familyOf(type);
  if (algorithm.scheme.startsWith('rsa') !== (family === 'rsa')) return undefined;
  if ((algorithm.scheme === 'ed25519') !== (family === 'ed25519')) return undefined;

  switch (algorithm.scheme) {
    case 'ed25519':
      return { mechanism: CKM_EDDSA, input: message };
    case 'rsa-pkcs1-raw':
      return { mechanism: pkcs11.CKM_RSA_PKCS, input: message };
    case 'rsa-pkcs1':
      return {
        mechanism: pkcs11.CKM_RSA_PKCS,
        input: encodeDigestInfo(algorithm.hash, digest(algorithm.hash, message)),
      };
    case 'rsa-pss': {
      const [input, mask] = [digest(algorithm.hash, message), MASKS[algorithm.hash]];
      const parameter = { type: pkcs11.CK_PARAMS_RSA_PSS, ...mask, saltLen: input.length };
      return mask && { mechanism: pkcs11.CKM_RSA_PKCS_PSS, parameter, input };
    }
    case 'ecdsa': {
      // ECDSA takes the leftmost bits of a longer digest, which not every token does for itself.
      const { bytes } = encodings.CURVES[family as encodings.Curve];
      return {
        mechanism: pkcs11.CKM_ECDSA,
        input: digest(algorithm.hash, message).subarray(0, bytes),
      };
    }
  }
}

/** Finds the key, has `begin` start an operation with it, and gives the PIN again if the key wants that. */
function prepare<T>(
  session: Session,
  { key, pin }: Pick<InputOf<'sign'>, 'key' | 'pin'>,
  begin: (object: Buffer) => T,
): T {
  const object = findPrivateKey(session, key);
  if (!needsPinForEachUse(session, object)) return begin(object);
  if (!pin)
    throw new Unavailable(`This key needs the PIN of the token "${session.label}". Try again.`);

  const begun = begin(object);
  try {
    session.api.C_Login(session.handle, pkcs11.CKU_CONTEXT_SPECIFIC, pin);
  } catch (error) {
    // Before PKCS#11 3.0, only closing the session abandons an operation.
    session.close();
    throw error;
  }
  return begun;
}

export function sign(session: Session, request: InputOf<'sign'>): Uint8Array {
  const { api, handle } = session;
  const { key, algorithm, message } = request;
  const plan = planFor(key.type, algorithm, message);
  if (!plan) throw new Unsupported(`This key cannot sign with ${algorithmName(algorithm)}.`);

  const { input, ...mechanism } = plan;
  prepare(session, request, (object) => api.C_SignInit(handle, mechanism, object));
  const signature = api.C_Sign(handle, asBuffer(input), Buffer.alloc(RESULT_BYTES));
  return algorithm.scheme === 'ecdsa'
    ? encodings.ecdsaToDer(signature)
    : encodings.leftPadded(signature, modulusBytes(key.type));
}

/** RSA-OAEP with SHA-256: by the token if it can, and otherwise from its raw RSA. */
export function decrypt(session: Session, request: InputOf<'decrypt'>): Uint8Array {
  const { api, handle } = session;
  const length = modulusBytes(request.key.type);
  if (length === 0 || request.ciphertext.length !== length) throw notForThisKey();

  const isRaw = prepare(session, request, (object) => {
    try {
      api.C_DecryptInit(handle, OAEP, object);
      return false;
    } catch (error) {
      if (!failedWith(error, NO_SUCH_MECHANISM)) throw error;
      api.C_DecryptInit(handle, { mechanism: pkcs11.CKM_RSA_X_509 }, object);
      return true;
    }
  });

  try {
    const result = api.C_Decrypt(handle, asBuffer(request.ciphertext), Buffer.alloc(RESULT_BYTES));
    return isRaw
      ? encodings.unpadOaep(encodings.leftPadded(result, length))
      : Uint8Array.from(result);
  } catch (error) {
    throw failedWith(error, NOT_DECRYPTED) ? notForThisKey() : error;
  }
}
