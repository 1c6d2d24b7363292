// The session join string: CBOR, as rcodesign really writes it.
import { decodeFirst, encode } from 'cborg';
import * as z from 'zod';
import { asBuffer } from '../../../crypto/bytes.ts';
import { parsing, Unsupported } from '../../../errors.ts';
import { parseValue } from '../../../formats/json.ts';

const WHAT = 'join string';

export type JoinString =
  | { scheme: 'sharedsecret0'; sessionId: string; identifier: Uint8Array; spakeMessage: Uint8Array }
  | { scheme: 'publickey0'; wrappedKey: Uint8Array; spki: Uint8Array; ciphertext: Uint8Array };

/** What a `publickey0` join string holds under its encryption. */
export interface Invitation {
  relay: string | undefined;
  sessionId: string;
  challenge: Uint8Array;
  /** A raw X25519 key, though the specification says SubjectPublicKeyInfo. */
  agreementPublic: Uint8Array;
}

/** HKDF takes at most 1,024 bytes of context, and an identifier goes into it. */
const MAX_IDENTIFIER_BYTES = 256;

const bytes = z.custom<Uint8Array>((value) => value instanceof Uint8Array);
const shortBytes = bytes.refine(({ length }) => length <= MAX_IDENTIFIER_BYTES);
const sessionId = z.string().min(1).max(128);
/** The specification has byte strings here, and rcodesign has arrays of integers. */
const bytesOrIntegers = z
  .union([bytes, z.array(z.int().min(0).max(255)).transform((values) => Uint8Array.from(values))])
  .pipe(shortBytes);

/** Also gives what follows the CBOR: rcodesign leaves two stray 0xff bytes there. */
export function decodeJoinString(encoded: Uint8Array): { join: JoinString; trailer: Uint8Array } {
  const [value, trailer] = parsing(WHAT, () => decodeFirst(encoded));
  const [scheme, payload] = parseValue(value, z.tuple([z.string().max(64), z.unknown()]), WHAT);

  if (scheme === 'sharedsecret0') {
    const [id, identifier, spakeMessage] = parseValue(
      payload,
      z.tuple([sessionId, shortBytes, shortBytes]),
      WHAT,
    );
    return { join: { scheme, sessionId: id, identifier, spakeMessage }, trailer };
  }
  if (scheme === 'publickey0') {
    const [wrappedKey, spki, ciphertext] = parseValue(
      payload,
      z.tuple([bytes, bytes, bytes]),
      WHAT,
    );
    return { join: { scheme, wrappedKey, spki, ciphertext }, trailer };
  }
  throw new Unsupported(
    `This join string uses the scheme "${scheme}". Countersign knows publickey0 and sharedsecret0.`,
  );
}

/** URL-safe base64 without padding, which is the only one-line form that rcodesign reads. */
export function encodeJoinString(join: JoinString): string {
  const payload =
    join.scheme === 'sharedsecret0'
      ? [join.sessionId, join.identifier, join.spakeMessage]
      : [join.wrappedKey, join.spki, join.ciphertext];
  return asBuffer(encode([join.scheme, payload])).toString('base64url');
}

export function decodeInvitation(plaintext: Uint8Array): Invitation {
  const [value] = parsing(WHAT, () => decodeFirst(plaintext));
  const layout = z.tuple([z.string().nullish(), sessionId, bytesOrIntegers, bytesOrIntegers]);
  const [relay, id, challenge, agreementPublic] = parseValue(value, layout, WHAT);
  return { relay: relay ?? undefined, sessionId: id, challenge, agreementPublic };
}

export function encodeInvitation({
  relay,
  sessionId,
  challenge,
  agreementPublic,
}: Invitation): Uint8Array {
  return encode([relay ?? null, sessionId, [...challenge], [...agreementPublic]]);
}
