// Putting keys and certificates on a token.
import { randomBytes } from 'node:crypto';
import pkcs11 from 'pkcs11js';
import { asBuffer, toHex } from '../../../crypto/bytes.ts';
import { type KeyType, keyTypeName, rsaBitsOf } from '../../../crypto/key-types.ts';
import { Conflict, Unsupported } from '../../../errors.ts';
import { TAG } from '../../../formats/asn1.ts';
import { element } from '../../../formats/der.ts';
import { readCertificate } from '../../../formats/x509/certificate.ts';
import { type Curve, CURVES } from '../encodings.ts';
import type { InputOf, KeyOnToken } from '../messages.ts';
import { failedWith, returnValueOf } from './faults.ts';
import { describeKey } from './objects.ts';
import type { Handle, Session } from './session.ts';

/** From PKCS#11 3.0, which pkcs11js does not name. */
const CKM_EC_EDWARDS_KEY_PAIR_GEN = 0x1055;

const NOT_MADE = [
  'MECHANISM_INVALID',
  'KEY_SIZE_RANGE',
  'ATTRIBUTE_VALUE_INVALID',
  'DOMAIN_PARAMS_INVALID',
];

type Attribute = [type: number, value: number | boolean | Uint8Array];

function template(label: string, objectId: string, ...attributes: Attribute[]): pkcs11.Template {
  const all: Attribute[] = [
    [pkcs11.CKA_TOKEN, true],
    [pkcs11.CKA_LABEL, Buffer.from(label)],
    [pkcs11.CKA_ID, Buffer.from(objectId, 'hex')],
    ...attributes,
  ];
  return all.map(([type, value]) => ({
    type,
    value: value instanceof Uint8Array ? asBuffer(value) : value,
  }));
}

function recipeFor(type: KeyType): { mechanism: number; shape: Attribute[]; abilities: number[] } {
  const bits = rsaBitsOf(type);
  if (bits) {
    return {
      mechanism: pkcs11.CKM_RSA_PKCS_KEY_PAIR_GEN,
      shape: [
        [pkcs11.CKA_MODULUS_BITS, bits],
        [pkcs11.CKA_PUBLIC_EXPONENT, Uint8Array.of(1, 0, 1)],
      ],
      // An RSA key also opens the join strings that are encrypted to it.
      abilities: [pkcs11.CKA_SIGN, pkcs11.CKA_DECRYPT],
    };
  }
  return {
    mechanism: type === 'ed25519' ? CKM_EC_EDWARDS_KEY_PAIR_GEN : pkcs11.CKM_EC_KEY_PAIR_GEN,
    shape: [[pkcs11.CKA_EC_PARAMS, CURVES[type as Curve].parameters]],
    abilities: [pkcs11.CKA_SIGN],
  };
}

/** A card overwrites the key in a slot without a word, and YKCS11 picks the slot by an id's first byte alone. */
function checkFree(session: Session, objectId: string): void {
  const classes = [pkcs11.CKO_PRIVATE_KEY, pkcs11.CKO_PUBLIC_KEY, pkcs11.CKO_CERTIFICATE];
  const taken = [objectId, objectId.slice(0, 2)].find((id) =>
    classes.some((objectClass) => session.find(objectClass, id).length > 0),
  );
  if (taken === undefined) return;
  throw new Conflict(
    `The object id ${taken} is in use on the token "${session.label}". Choose one that starts differently.`,
  );
}

/** Its first byte names no slot, so that a card refuses it and does not pick one by chance. */
const randomObjectId = () => `ff${toHex(randomBytes(15))}`;

export function generate(
  session: Session,
  { type, label, objectId: chosenId }: InputOf<'generate'>,
): KeyOnToken {
  if (chosenId) checkFree(session, chosenId);
  const objectId = chosenId ?? randomObjectId();
  const { mechanism, shape, abilities } = recipeFor(type);

  const make = (...further: Attribute[]) =>
    session.api.C_GenerateKeyPair(
      session.handle,
      { mechanism },
      template(
        label,
        objectId,
        [pkcs11.CKA_CLASS, pkcs11.CKO_PUBLIC_KEY],
        [pkcs11.CKA_PRIVATE, false],
        [pkcs11.CKA_VERIFY, true],
        ...shape,
      ),
      template(
        label,
        objectId,
        [pkcs11.CKA_CLASS, pkcs11.CKO_PRIVATE_KEY],
        [pkcs11.CKA_PRIVATE, true],
        [pkcs11.CKA_SENSITIVE, true],
        ...abilities.map((ability): Attribute => [ability, true]),
        ...further,
      ),
    ).publicKey;

  function makeUnextractable(): Handle {
    try {
      return make([pkcs11.CKA_EXTRACTABLE, false]);
    } catch (error) {
      // YKCS11, whose keys never can be extracted, does not know the attribute.
      if (!failedWith(error, ['ATTRIBUTE_TYPE_INVALID'])) throw error;
      return make();
    }
  }

  try {
    return describeKey(session, makeUnextractable());
  } catch (error) {
    if (!failedWith(error, NOT_MADE)) throw error;
    throw new Unsupported(
      `The token "${session.label}" would not generate an ${keyTypeName(type)} key (CKR_${returnValueOf(error)}). Choose another type, or on a card with fixed slots give the slot's object id.`,
    );
  }
}

export function writeCertificate(
  session: Session,
  { objectId, label, bytes }: InputOf<'writeCertificate'>,
): void {
  const { subject, issuer, serial } = readCertificate(bytes);
  // A card has one place for a key's certificate, so removing the old one afterwards would remove the new.
  for (const old of session.find(pkcs11.CKO_CERTIFICATE, objectId))
    session.api.C_DestroyObject(session.handle, old);
  session.api.C_CreateObject(
    session.handle,
    template(
      label,
      objectId,
      [pkcs11.CKA_CLASS, pkcs11.CKO_CERTIFICATE],
      [pkcs11.CKA_CERTIFICATE_TYPE, pkcs11.CKC_X_509],
      [pkcs11.CKA_PRIVATE, false],
      [pkcs11.CKA_SUBJECT, subject.encoded],
      [pkcs11.CKA_ISSUER, issuer.encoded],
      [pkcs11.CKA_SERIAL_NUMBER, element(TAG.integer, serial)],
      [pkcs11.CKA_VALUE, bytes],
    ),
  );
}
