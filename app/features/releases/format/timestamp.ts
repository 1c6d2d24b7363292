// Requests for a time stamp, and the check of what comes back (RFC 3161, section 2.4).
import { asBuffer, equalBytes } from '../../../crypto/bytes.ts';
import { digest } from '../../../crypto/digest.ts';
import { Damaged, LimitExceeded, Refused } from '../../../errors.ts';
import { Asn1, TAG } from '../../../formats/asn1.ts';
import * as der from '../../../formats/der.ts';
import { roughDuration } from '../../../formats/display.ts';
import { FileSource } from '../../../formats/file-source.ts';
import { readCmsSigners } from '../../../formats/signed-files/cms-signers.ts';
import { HASH_OIDS } from '../../../formats/x509/algorithms.ts';
import { MAX_CLOCK_DIFFERENCE_MS } from './plan.ts';

/** Ten times what a token with three certificates takes. */
export const MAX_REPLY_BYTES = 64 * 1024;

const TST_INFO = '1.2.840.113549.1.9.16.1.4';
const TIME_STAMPING = '1.3.6.1.5.5.7.3.8';
const GRANTED_WITH_CHANGES = 1;
const WITH_CERTIFICATES = der.element(TAG.boolean, Uint8Array.of(0xff));
const TIME = /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)(?:\.\d+)?Z$/;

export interface Query {
  /** What is to be stamped. */
  signature: Uint8Array;
  nonce: Uint8Array;
}

export function encodeQuery({ signature, nonce }: Query): Uint8Array {
  const imprint = der.sequence(
    der.sequence(der.oid(HASH_OIDS.sha256), der.NULL),
    der.octetString(digest('sha256', signature)),
  );
  return der.sequence(der.integer(1), imprint, der.integer(nonce), WITH_CERTIFICATES);
}

/** Unlike a certificate's, this time may have a fraction of a second. */
function readTime(node: Asn1): Date {
  const text = asBuffer(node.expect(TAG.generalizedTime).content).toString('latin1');
  const time = new Date(TIME.test(text) ? text.replace(TIME, '$1-$2-$3T$4:$5:$6Z') : NaN);
  if (Number.isNaN(time.getTime())) throw new Damaged('The time in its token cannot be read.');
  return time;
}

/** Gives the time that is vouched for. */
function checkStatement(info: Asn1, { signature, nonce }: Query, now: Date): Date {
  const imprint = info.at(2);
  if (
    imprint.at(0).at(0).oid() !== HASH_OIDS.sha256 ||
    !equalBytes(imprint.at(1).octets(), digest('sha256', signature))
  )
    throw new Damaged('Its token is for another signature.');

  const echoed = info.children.slice(5).find(({ tag }) => tag === TAG.integer);
  if (!echoed || !equalBytes(echoed.encoded, der.integer(nonce)))
    throw new Damaged('Its token answers another request: the nonce differs.');

  const time = readTime(info.at(4));
  const ahead = time.getTime() - now.getTime();
  if (Math.abs(ahead) > MAX_CLOCK_DIFFERENCE_MS)
    throw new Damaged(
      `Its clock is ${roughDuration(ahead)} ${ahead > 0 ? 'ahead of' : 'behind'} this computer's, so check the time here.`,
    );
  return time;
}

/** The token in a reply. Whether its authority is trusted is for the platform that runs the code to say. */
export async function readToken(bytes: Uint8Array, query: Query, now: Date): Promise<Uint8Array> {
  if (bytes.length > MAX_REPLY_BYTES)
    throw new LimitExceeded(`Its answer is over the limit of ${MAX_REPLY_BYTES / 1024} KiB.`);
  if (bytes[0] !== 0x30) throw new Damaged('Its answer is not a time stamp.');
  const reply = Asn1.parse(bytes, 'answer');
  const [status, words] = [reply.at(0).at(0).count(), reply.at(0).children[1]];
  if (status > GRANTED_WITH_CHANGES) {
    const reason = words?.tag === TAG.sequence ? `"${words.at(0).text().slice(0, 200)}"` : status;
    throw new Refused(`It refused the request (${reason}).`);
  }

  const token = reply.at(1);
  const { signers, attached } = readCmsSigners(token.encoded);
  const [signer] = signers;
  if (token.at(1).at(0).at(2).at(0).oid() !== TST_INFO || !attached || !signer || signers[1])
    throw new Damaged('Its answer is not a time stamp.');
  const time = checkStatement(Asn1.parse(attached, 'token'), query, now);

  const { certificate } = signer;
  if (!certificate) throw new Damaged('Its token lacks the certificate that signed it.');
  if (!signer.isMadeBy(certificate.spki) || !(await signer.covers(FileSource.of(attached))))
    throw new Damaged('The signature on its token does not verify.');
  if (!certificate.extendedKeyUsages.includes(TIME_STAMPING))
    throw new Damaged('Its certificate is not one for time stamps.');
  if (time < certificate.notBefore || time > certificate.notAfter)
    throw new Damaged('Its certificate is not valid at the time in the token.');
  return token.encoded;
}
