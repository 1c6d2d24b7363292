// All that a build needs, as one word: a prefix with the version, then in base64url the relay's
// address, a line feed, the secret and a checksum. It holds a secret, so no error quotes it.
import { createHash } from 'node:crypto';
import { Damaged, NotRecognised, Unsupported } from '../errors.ts';

export const PAIRING_VARIABLE = 'COUNTERSIGN_PAIRING';

const PREFIX = 'cspair1_';
const CHECKSUM_BYTES = 6;
const MAX_LENGTH = 32_768;
const REMEDY = 'Copy the whole token from "countersign pairing show NAME".';

export interface PairingToken {
  relay: string;
  secret: string;
}

export function encodeToken({ relay, secret }: PairingToken): string {
  const body = Buffer.from(`${relay}\n${secret}`);
  const checksum = createHash('sha256').update(PREFIX).update(body).digest();
  return PREFIX + Buffer.concat([body, checksum.subarray(0, CHECKSUM_BYTES)]).toString('base64url');
}

export function decodeToken(text: string): PairingToken {
  if (text.length > MAX_LENGTH)
    throw new NotRecognised(`That is too long to be a pairing token. ${REMEDY}`);
  // \s covers a byte order mark, and the breaks of a line that a terminal or a mail has wrapped.
  const word = text.replace(/[\s"'`‘’“”]/g, '');
  if (!word.startsWith(PREFIX)) throw misfitOf(word);

  const body = Buffer.from(word.slice(PREFIX.length), 'base64url').subarray(0, -CHECKSUM_BYTES);
  const [, relay, secret] = /^(.+)\n([^]+)$/.exec(body.toString()) ?? [];
  if (relay && secret && encodeToken({ relay, secret }) === word) return { relay, secret };
  throw new Damaged(`The pairing token has been cut short or altered. ${REMEDY}`);
}

function misfitOf(word: string): Error {
  if (word === '') return new NotRecognised(`The pairing token is empty. ${REMEDY}`);
  if (/^cspair\d+_/.test(word))
    return new Unsupported('The pairing token is from a later Countersign. Update this one.');
  if (/^[0-9a-f]{64}$/.test(word))
    return new NotRecognised(`That is a pairing's secret for rcodesign, not its token. ${REMEDY}`);
  return new NotRecognised(`That is not a pairing token, which starts with ${PREFIX}. ${REMEDY}`);
}
