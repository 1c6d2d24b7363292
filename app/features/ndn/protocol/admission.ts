// The checks of section 2.3 on a signed Interest and on the certificate that it asks for.
import { toHex } from '../../../crypto/bytes.ts';
import { canSign, MIN_RSA_BITS, rsaBitsOf } from '../../../crypto/key-types.ts';
import { typeOfPublicKey } from '../../../crypto/public-keys.ts';
import { roughDuration } from '../../../formats/display.ts';
import { type NdnCertificate, timeText } from '../format/certificate.ts';
import { isDataSignedBy, isSignatureBy } from '../format/packets.ts';
import type { Issuer } from './issuer.ts';
import { LIMITS } from './limits.ts';
import type { Naming } from './naming.ts';
import { Recent } from './recent.ts';
import { rejectingAs, Rejection } from './rejection.ts';
import type { InterestSignature } from './signing.ts';

const NOT_BEFORE_GRACE_MS = 120_000;
const MAX_KEY_ID_BYTES = 64;
const REMEMBERED_MS = 3_600_000;

export class Admission {
  readonly #issuer: Issuer;
  readonly #naming: Naming;
  /** It has room for all that the limit on replies lets in, so nothing can be pushed out early. */
  readonly #seen = new Recent<true>(
    REMEMBERED_MS,
    2 * (LIMITS.repliesInBurst + (LIMITS.repliesPerSecond * REMEMBERED_MS) / 1000),
  );

  constructor(issuer: Issuer, naming: Naming) {
    this.#issuer = issuer;
    this.#naming = naming;
  }

  /** ndnd and the C++ requester send no nonce or time. Their replays show in the ECDH key or the IV. */
  checkSignature(signature: InterestSignature | undefined, request: NdnCertificate): void {
    if (!signature || !isSignatureBy(signature, request.spki))
      throw new Rejection(
        'bad-signature',
        'The Interest is not signed by the key to be certified.',
      );
    const { time, nonce } = signature;
    if (time !== undefined && Math.abs(time - Date.now()) > LIMITS.clockSkewMs)
      throw new Rejection(
        'bad-signature',
        "The time of the signature is over a minute from the CA's.",
      );
    if (nonce) this.#checkUnseen(`${request.spkiSha256} ${toHex(nonce.subarray(0, 32))}`);
  }

  checkNew(
    signature: InterestSignature | undefined,
    request: NdnCertificate,
    ecdhKey: Uint8Array,
  ): void {
    const type = rejectingAs('invalid-parameters', () => typeOfPublicKey(request.spki));
    if (!canSign(type) || (rsaBitsOf(type) ?? MIN_RSA_BITS) < MIN_RSA_BITS)
      throw new Rejection(
        'invalid-parameters',
        `The key must be ECDSA, Ed25519, or RSA of at least ${MIN_RSA_BITS} bits.`,
      );
    if (!isDataSignedBy(request.data, request.spki))
      throw new Rejection('bad-signature', 'The certificate request is not signed by its own key.');
    this.checkSignature(signature, request);
    this.#checkUnseen(`${request.spkiSha256} ${toHex(ecdhKey)}`);

    const obstacle = this.#naming.obstacleTo(request.identity);
    if (obstacle) throw new Rejection('name-not-allowed', obstacle);
    if (request.keyName.at(-1).length > MAX_KEY_ID_BYTES)
      throw new Rejection(
        'name-not-allowed',
        `A key id may have at most ${MAX_KEY_ID_BYTES} bytes.`,
      );
    const fault = this.#validityFault(request);
    if (fault) throw new Rejection('bad-validity', fault);
  }

  #validityFault({ notBefore, notAfter }: NdnCertificate): string | undefined {
    const { certificate, settings } = this.#issuer;
    const now = Date.now();
    const earliest = Math.max(now - NOT_BEFORE_GRACE_MS, certificate.notBefore);
    const longest = settings.maxValiditySeconds * 1000;
    if (notBefore < earliest) return `It may not start before ${timeText(earliest)}.`;
    if (notAfter <= Math.max(notBefore, now))
      return 'It must end after it starts, and in the future.';
    if (notAfter > now + longest) return `It must end within ${roughDuration(longest)}.`;
    if (notAfter > certificate.notAfter)
      return `It may not outlast the CA's certificate, which ends at ${timeText(certificate.notAfter)}.`;
    return undefined;
  }

  #checkUnseen(mark: string): void {
    const now = Date.now();
    if (this.#seen.get(mark, now))
      throw new Rejection('bad-signature', 'This Interest is a replay.');
    this.#seen.set(mark, true, now);
  }
}
