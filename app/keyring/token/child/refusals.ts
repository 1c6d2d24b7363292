// Why a token refused a PIN, a new key or a certificate, and what to do then. One return value means
// different things in different calls and modules. An error that is not understood here is handed back.
import { type KeyType, keyTypeName } from '../../../crypto/key-types.ts';
import { Unsupported, WrongPassphrase } from '../../../errors.ts';
import type { InputOf } from '../messages.ts';
import { BAD_TEMPLATE, failedWith, returnValueOf } from './faults.ts';
import type { Session } from './session.ts';
import type { Traits } from './traits.ts';

const NOT_MADE = [...BAD_TEMPLATE, 'MECHANISM_INVALID', 'KEY_SIZE_RANGE', 'FUNCTION_NOT_SUPPORTED'];
const NOT_STORED = [...BAD_TEMPLATE, 'FUNCTION_NOT_SUPPORTED', 'ACTION_PROHIBITED'];

const FROM_FIRMWARE_5_7: KeyType[] = ['rsa3072', 'rsa4096', 'ed25519'];
/** YKCS11 numbers the slots that take a new key from 1. */
const YUBIKEY_SLOTS = 24;

export function pinRefusal(error: unknown, { label, kind }: Traits, officer: boolean): unknown {
  // YKCS11 answers the second to a right PIN, unless the management key is stored under that PIN.
  const isNoKey = failedWith(error, ['ARGUMENTS_BAD', 'USER_PIN_NOT_INITIALIZED']);
  if (kind === 'ykcs11' && officer && isNoKey) {
    return new WrongPassphrase(
      `That is not the management key of the token "${label}". As its security officer, give that key in hex in place of the PIN.`,
    );
  }
  return failedWith(error, ['ARGUMENTS_BAD'])
    ? new WrongPassphrase(`The token "${label}" says that the PIN is wrong in length.`)
    : error;
}

function whyNotOnYubiKey(error: unknown, { type, objectId = '' }: InputOf<'generate'>): string {
  const slot = Number.parseInt(objectId.slice(0, 2), 16);
  const instead = 'Choose RSA 2048, P-256 or P-384.';
  if (!(slot >= 1 && slot <= YUBIKEY_SLOTS))
    return "A YubiKey has fixed slots, so give the slot's object id: 01 for 9a, 02 for 9c, 03 for 9d or 04 for 9e.";
  if (!FROM_FIRMWARE_5_7.includes(type)) return `Its module does not have that type. ${instead}`;
  return failedWith(error, ['FUNCTION_NOT_SUPPORTED'])
    ? `That takes firmware 5.7 or later, and this YubiKey's is older. ${instead}`
    : `That takes firmware 5.7 or later and a recent YKCS11 module. ${instead}`;
}

export function keyRefusal(
  error: unknown,
  { token: { label, kind }, state }: Session,
  wanted: InputOf<'generate'>,
): unknown {
  if (state === 'officer' && kind !== 'ykcs11' && failedWith(error, ['USER_NOT_LOGGED_IN'])) {
    return new Unsupported(
      `The token "${label}" generates keys only for its user. Untick "Log in as the security officer", or leave out --officer.`,
    );
  }
  if (!failedWith(error, NOT_MADE)) return error;
  const refused = `The token "${label}" would not generate an ${keyTypeName(wanted.type)} key`;
  if (kind === 'ykcs11') return new Unsupported(`${refused}. ${whyNotOnYubiKey(error, wanted)}`);

  // libkmsp11 generates only from a template of its own.
  if (kind === 'kmsp11' || failedWith(error, ['FUNCTION_NOT_SUPPORTED'])) {
    return new Unsupported(
      `The module of the token "${label}" cannot generate keys for Countersign. Make the key with its maker's tool, and then add it with "Add from a token" or "countersign token import".`,
    );
  }
  return new Unsupported(
    `${refused} (CKR_${returnValueOf(error)}). Choose another type, or on a card with fixed slots give the slot's object id.`,
  );
}

export function certificateRefusal(error: unknown, { label }: Traits): unknown {
  if (!failedWith(error, NOT_STORED)) return error;
  return new Unsupported(
    `The module of the token "${label}" cannot store this certificate (CKR_${returnValueOf(error)}). Countersign signs with the one in the key ring; export that for other programs.`,
  );
}
