// One request at our CA, from NEW to its end: its timers, its tries and the operator's decision.
import { toBase64, toHex } from '../../../crypto/bytes.ts';
import { messageOf } from '../../../errors.ts';
import { component, nameText } from '../../../formats/ndn-names.ts';
import type { Permit } from '../../../gate/gate.ts';
import { onAbort } from '../../../waiting.ts';
import type { ChallengeName } from '../format/ca-settings.ts';
import {
  draftCertificate,
  type NdnCertificate,
  readNdnCertificate,
} from '../format/certificate.ts';
import { completeData, schemeOf } from '../format/packets.ts';
import type { Channel } from './channel.ts';
import { type Circumstances, explainCertificate } from './explain.ts';
import type { Issuer } from './issuer.ts';
import { LIMITS } from './limits.ts';
import { Rejection } from './rejection.ts';

const ISSUER_ID = component('NDNCERT');

/** A request as its operator sees it. */
export interface ApplicationView {
  id: string;
  name: string;
  spkiSha256: string;
  challenge: ChallengeName | undefined;
  email: string | undefined;
  state: 'new' | 'deciding' | 'approved' | 'issued' | 'ended';
  /** For the operator to pass on. Present only while an approved PIN challenge lasts. */
  pin: string | undefined;
  triesLeft: number;
  expiresAt: number;
  /** Why it ended. */
  reason: string | undefined;
}

export class Application {
  readonly id: string;
  readonly request: NdnCertificate;
  readonly channel: Channel;
  state: ApplicationView['state'] = 'new';
  challenge: ChallengeName | undefined;
  email: string | undefined;
  /** There is none until the request is approved, so no guess can come before the decision. */
  code: string | undefined;
  triesLeft = 0;
  expiresAt: number;
  /** What any further Interest is told, once it is over. */
  rejection: Rejection | undefined;

  readonly #issuer: Issuer;
  readonly #ended = new AbortController();
  readonly #stopListening: () => void;
  #approval: { draft: Uint8Array; permit: Permit } | undefined;
  #reason: string | undefined;

  constructor(issuer: Issuer, id: Uint8Array, request: NdnCertificate, channel: Channel) {
    this.#issuer = issuer;
    this.id = toHex(id);
    this.request = request;
    this.channel = channel;
    this.expiresAt = Date.now() + LIMITS.firstChallengeMs;
    const { signal } = issuer.session;
    this.#stopListening = onAbort(signal, () => this.#ended.abort(signal.reason));
  }

  get view(): ApplicationView {
    const { id, request, challenge, email, state, triesLeft, expiresAt } = this;
    return {
      ...{ id, name: nameText(request.identity), spkiSha256: request.spkiSha256 },
      ...{ challenge, email, state, triesLeft, expiresAt },
      pin: challenge === 'pin' ? this.code : undefined,
      reason: this.#reason,
    };
  }

  checkTime(): void {
    if (Date.now() < this.expiresAt) return;
    const step = this.challenge ? 'finished' : 'begun';
    this.end(new Rejection('out-of-time', `The challenge was not ${step} in time.`));
  }

  /** Spends a try, and throws if it was the last. */
  spendTry(why: string): void {
    if (--this.triesLeft <= 0) throw this.end(new Rejection('out-of-tries', why));
    this.#issuer.onChange();
  }

  /** Asks the gate about the certificate, which is not signed yet. Resolves to whether it agreed. */
  async decide(circumstances: Circumstances, holder?: NdnCertificate): Promise<boolean> {
    const { gate, key, certificate } = this.#issuer;
    const ca = nameText(certificate.identity);
    const draft = draftCertificate(this.request, ISSUER_ID, key);
    const attributes = {
      ...circumstances.attributes,
      ndn_ca: ca,
      ndn_challenge: this.challenge ?? '',
    };
    this.#become('deciding');
    try {
      const permit = await gate.permit({
        key: key.spkiSha256,
        use: 'ndn',
        identity: ca,
        requester: {
          kind: 'key',
          name: holder
            ? nameText(holder.identity)
            : `NDN key ${this.request.spkiSha256.slice(0, 8)}`,
          spki: toBase64((holder ?? this.request).spki),
          via: this.#issuer.via(),
        },
        signal: this.#ended.signal,
        message: draft,
        algorithm: schemeOf(key.type).algorithm,
        explain: (bytes) => explainCertificate(bytes, { ...circumstances, attributes }),
      });
      if (this.rejection) return false;
      this.#approval = { draft, permit };
      this.#become('approved');
      return true;
    } catch (error) {
      this.#deny(error);
      return false;
    }
  }

  /** Signs what was approved, and records it. */
  async issue(): Promise<NdnCertificate> {
    const { challenge, email } = this;
    try {
      if (!this.#approval || !challenge) throw new Error('The request has not been approved.');
      const { draft, permit } = this.#approval;
      const certificate = readNdnCertificate(completeData(draft, await permit.sign()));
      this.#issuer.ledger.add(certificate, { challenge, email });
      this.#close(
        'issued',
        new Rejection('invalid-parameters', 'This request has already been met.'),
      );
      return certificate;
    } catch (error) {
      throw this.#deny(error);
    }
  }

  /** `reason` is for the operator, where the requester is told less. Returns what the request ended with. */
  end(rejection: Rejection, reason = rejection.message): Rejection {
    if (this.rejection) return this.rejection;
    this.#reason = reason;
    this.#close('ended', rejection);
    return rejection;
  }

  /** The gate's reason may name a rule or a key's label, which are not a stranger's business. */
  #deny(error: unknown): Rejection {
    return this.end(
      new Rejection('name-not-allowed', 'The request was not approved.'),
      messageOf(error),
    );
  }

  #close(state: 'issued' | 'ended', rejection: Rejection): void {
    this.rejection = rejection;
    this.code = undefined;
    this.#stopListening();
    this.#ended.abort(rejection);
    this.#become(state);
  }

  #become(state: ApplicationView['state']): void {
    this.state = state;
    this.#issuer.onChange();
  }
}
