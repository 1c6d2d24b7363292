// Putting keys and certificates on a token.
import { randomBytes } from 'node:crypto';
import pkcs11 from 'pkcs11js';
import { asBuffer, toHex } from '../../../crypto/bytes.ts';
import { type KeyType, rsaBitsOf } from '../../../crypto/key-types.ts';
import { Conflict } from '../../../errors.ts';
import { TAG } from '../../../formats/asn1.ts';
import { element } from '../../../formats/der.ts';
import { readCertificate } from '../../../formats/x509/certificate.ts';
import { type Curve, CURVES, EDWARDS_25519 } from '../encodings.ts';
import type { InputOf, KeyOnToken } from '../messages.ts';
import { BAD_TEMPLATE, failedWith } from './faults.ts';
import { describeKey } from './objects.ts';
import { certificateRefusal, keyRefusal } from './refusals.ts';
import type { Handle, Session } from './session.ts';

/** From PKCS#11 3.0, which pkcs11js does not name. */
const CKM_EC_EDWARDS_KEY_PAIR_GEN = 0x1055;

type Attribute = [type: number, value: number | boolean | Uint8Array];

/** nShield wants a public object to be readable without a login, and CloudHSM wants the opposite. */
const PRIVACIES: Attribute[] = [
  [pkcs11.CKA_PRIVATE, false],
  [pkcs11.CKA_PRIVATE, true],
];

/** Makes something in the first of the `ways` that the module takes. */
function inFirstWay<Way, Made>(ways: Way[], make: (way: Way) => Made): Made {
  let refusal: unknown;
  for (const way of ways) {
    try {
      return make(way);
    } catch (error) {
      if (!failedWith(error, BAD_TEMPLATE)) throw error;
      refusal = error;
    }
  }
  throw refusal;
}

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

/** Each of the `shapes` spells the same key. */
function recipeFor(type: KeyType): {
  mechanism: number;
  shapes: Attribute[][];
  abilities: number[];
} {
  const bits = rsaBitsOf(type);
  if (bits) {
    return {
      mechanism: pkcs11.CKM_RSA_PKCS_KEY_PAIR_GEN,
      shapes: [
        [
          [pkcs11.CKA_MODULUS_BITS, bits],
          [pkcs11.CKA_PUBLIC_EXPONENT, Uint8Array.of(1, 0, 1)],
        ],
      ],
      // An RSA key also opens the join strings that are encrypted to it.
      abilities: [pkcs11.CKA_SIGN, pkcs11.CKA_DECRYPT],
    };
  }
  // YKCS11 knows Ed25519 only by its name.
  const curves = [CURVES[type as Curve].parameters, ...(type === 'ed25519' ? [EDWARDS_25519] : [])];
  return {
    mechanism: type === 'ed25519' ? CKM_EC_EDWARDS_KEY_PAIR_GEN : pkcs11.CKM_EC_KEY_PAIR_GEN,
    shapes: curves.map((curve) => [[pkcs11.CKA_EC_PARAMS, curve]]),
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

export function generate(session: Session, wanted: InputOf<'generate'>): KeyOnToken {
  const { type, label, objectId: chosenId } = wanted;
  if (chosenId) checkFree(session, chosenId);
  const objectId = chosenId ?? randomObjectId();
  const { mechanism, shapes, abilities } = recipeFor(type);
  const ways = PRIVACIES.flatMap((privacy) => shapes.map((shape) => [privacy, ...shape]));

  const make = (way: Attribute[], ...further: Attribute[]) =>
    session.api.C_GenerateKeyPair(
      session.handle,
      { mechanism },
      template(
        label,
        objectId,
        [pkcs11.CKA_CLASS, pkcs11.CKO_PUBLIC_KEY],
        [pkcs11.CKA_VERIFY, true],
        ...way,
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

  function makeUnextractable(way: Attribute[]): Handle {
    try {
      return make(way, [pkcs11.CKA_EXTRACTABLE, false]);
    } catch (error) {
      // YKCS11, whose keys never can be extracted, does not know the attribute.
      if (!failedWith(error, ['ATTRIBUTE_TYPE_INVALID'])) throw error;
      return make(way);
    }
  }

  try {
    return describeKey(session, inFirstWay(ways, makeUnextractable));
  } catch (error) {
    throw keyRefusal(error, session, wanted);
  }
}

export function writeCertificate(
  session: Session,
  { objectId, label, bytes }: InputOf<'writeCertificate'>,
): void {
  const { subject, issuer, serial } = readCertificate(bytes);
  const create = (privacy: Attribute) =>
    session.api.C_CreateObject(
      session.handle,
      template(
        label,
        objectId,
        [pkcs11.CKA_CLASS, pkcs11.CKO_CERTIFICATE],
        [pkcs11.CKA_CERTIFICATE_TYPE, pkcs11.CKC_X_509],
        privacy,
        [pkcs11.CKA_SUBJECT, subject.encoded],
        [pkcs11.CKA_ISSUER, issuer.encoded],
        [pkcs11.CKA_SERIAL_NUMBER, element(TAG.integer, serial)],
        [pkcs11.CKA_VALUE, bytes],
      ),
    );

  // A card has one place for a key's certificate, so removing the old one afterwards would remove the new.
  // YKCS11 writes over it, and hides a key whose certificate was removed, which a failure would leave so.
  const old = session.token.kind === 'ykcs11' ? [] : session.find(pkcs11.CKO_CERTIFICATE, objectId);
  try {
    for (const object of old) session.api.C_DestroyObject(session.handle, object);
    inFirstWay(PRIVACIES, create);
  } catch (error) {
    throw certificateRefusal(error, session.token);
  }
}
