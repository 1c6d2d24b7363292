// The requester's state machine: NEW, one challenge, and the certificate that comes of it.
import { setTimeout as sleep } from 'node:timers/promises';
import { FwHint, ImplicitDigest, Interest, type Name } from '@ndn/packet';
import { Encoder } from '@ndn/tlv';
import { ConnectionFailed, InvalidInput, Refused, Unsupported } from '../../../errors.ts';
import { CA, component, nameText } from '../../../formats/ndn-names.ts';
import type { Gate } from '../../../gate/gate.ts';
import { OWNER } from '../../../gate/request.ts';
import { unlessAborted } from '../../../waiting.ts';
import type { ChallengeName, Dialect } from '../format/ca-settings.ts';
import {
  draftCertificate,
  type NdnCertificate,
  readNdnCertificate,
  SELF,
  timeText,
} from '../format/certificate.ts';
import {
  type ChallengeReply,
  type Parameters,
  type Profile,
  readChallengeReply,
  readNewReply,
  textParameters,
  writeChallenge,
  writeNew,
} from '../format/messages.ts';
import { completeData, isDataSignedBy, schemeOf } from '../format/packets.ts';
import { Channel, newEcdh, readSealed } from './channel.ts';
import { askCa } from './discovery.ts';
import { explainProof } from './explain.ts';
import type { Network } from './network.ts';
import { interestSigner, type NamedKey } from './signing.ts';

/** Kept inside each of the CA's bounds, in case our clock is not quite its own. */
const CLOCK_MARGIN_MS = 60_000;
/** A long-lived Interest lets a CA hold its reply until the operator decides. */
const POLL = { lifetimeMs: 20_000, pauseMs: 1000, longestMs: 3_600_000 };

type Validity = Pick<NdnCertificate, 'notBefore' | 'notAfter'>;

export interface Order {
  gate: Gate;
  network: Network;
  signal: AbortSignal;
  profile: Profile;
  /** Its locator is the key name to be certified. */
  key: NamedKey & { spki: Uint8Array };
  validity: Validity;
  dialect: Dialect;
  /** In order of preference. */
  challenges: ChallengeName[];
  email: string | undefined;
  /** For the possession challenge: a certificate from this CA, and its key. */
  credential: { certificate: NdnCertificate; key: Omit<NamedKey, 'locator'> } | undefined;
  progress(message: string): void;
}

export type Standing =
  | { state: 'issued'; certificate: NdnCertificate }
  | { state: 'need-code'; wasWrong: boolean; triesLeft: number; expiresAt: number };

/** From now until `wanted`, or without it until as late as the CA allows. */
export function validityFor(
  profile: Profile,
  wanted: number | undefined,
  { shorten }: { shorten: boolean },
): Validity {
  const { certificate, maxValiditySeconds } = profile;
  const now = Date.now();
  const longest = maxValiditySeconds * 1000;
  const limit = Math.min(now + longest, certificate.notAfter);
  if (wanted !== undefined && wanted > limit && !shorten)
    throw new InvalidInput(`This CA issues nothing that lasts beyond ${timeText(limit)}.`, 'until');
  const latest = Math.min(limit, now + longest - Math.min(CLOCK_MARGIN_MS, longest / 10));
  // Not backdated: a period of 30 days and a minute would count as 31 to a policy.
  return {
    notBefore: Math.max(now, certificate.notBefore),
    notAfter: Math.min(wanted ?? latest, latest),
  };
}

const stepOf = ({ key, signal }: Order) => ({
  kind: 'ndn-request',
  title: `Ask for an NDN certificate for ${nameText(key.locator.getPrefix(-2))}`,
  signal,
});

async function send(
  order: Order,
  name: Name,
  parameters: Uint8Array,
  lifetimeMs?: number,
): Promise<Uint8Array> {
  const interest = new Interest(name, Interest.MustBeFresh, parameters);
  if (lifetimeMs) interest.lifetime = lifetimeMs;
  await interestSigner(order.gate, order.key, stepOf(order)).sign(interest);
  return askCa(order.network, order.profile, interest);
}

export class CertificateRequest {
  readonly challenge: ChallengeName;
  readonly #order: Order;
  readonly #channel: Channel;
  readonly #name: Name;

  private constructor(
    order: Order,
    challenge: ChallengeName,
    channel: Channel,
    requestId: Uint8Array,
  ) {
    this.challenge = challenge;
    this.#order = order;
    this.#channel = channel;
    this.#name = order.profile.prefix.append(CA, 'CHALLENGE', component(requestId));
  }

  /** The NEW step. */
  static async open(order: Order): Promise<CertificateRequest> {
    const { gate, key, profile, challenges, dialect } = order;
    const subject = { keyName: key.locator, spki: key.spki, ...order.validity };
    const draft = draftCertificate(subject, SELF, key);
    const signature = await gate.signStep(
      { ...stepOf(order), key: key.spkiSha256, use: 'ndn' },
      draft,
      schemeOf(key.type).algorithm,
    );

    const ecdh = newEcdh();
    const parameters = writeNew(ecdh.getPublicKey(), completeData(draft, signature));
    const reply = readNewReply(await send(order, profile.prefix.append(CA, 'NEW'), parameters));
    const challenge = challenges.find((name) => reply.challenges.includes(name));
    if (!challenge) {
      throw new InvalidInput(
        `This CA does not offer the ${challenges.join(' or ')} challenge. It offers: ${reply.challenges.join(', ')}.`,
        'challenge',
      );
    }
    return new CertificateRequest(
      order,
      challenge,
      new Channel(ecdh, reply, 'requester', dialect),
      reply.requestId,
    );
  }

  /** Goes as far as it can without the person. */
  async begin(): Promise<Standing> {
    const { email = '', credential } = this.#order;
    if (this.challenge === 'possession' && credential)
      return this.#conclude(await this.#prove(credential));
    return this.#conclude(
      await this.#exchange(textParameters(this.challenge === 'email' ? { email } : {})),
    );
  }

  async enterCode(code: string): Promise<Standing> {
    return this.#conclude(await this.#exchange(textParameters({ code })));
  }

  async #exchange(parameters: Parameters, lifetimeMs?: number): Promise<ChallengeReply> {
    const sealed = this.#channel.seal(writeChallenge(this.challenge, parameters));
    const content = await send(this.#order, this.#name, sealed, lifetimeMs);
    const reply = readChallengeReply(this.#channel.open(readSealed(content)));
    return lifetimeMs === undefined ? this.#outwait(reply, parameters) : reply;
  }

  /** Repeats the last message for as long as the CA says that it has yet to decide. */
  async #outwait(first: ChallengeReply, parameters: Parameters): Promise<ChallengeReply> {
    const { signal, progress } = this.#order;
    const deadline = Date.now() + POLL.longestMs;
    let reply = first;
    while (reply.state === 'pending') {
      if (Date.now() > deadline)
        throw new Refused("The CA's operator did not decide within an hour. Try again later.");
      progress("Waiting for the CA's operator to approve…");
      await unlessAborted(sleep(POLL.pauseMs), signal);
      reply = await this.#exchange(parameters, POLL.lifetimeMs);
    }
    return reply;
  }

  async #prove({ certificate, key }: NonNullable<Order['credential']>): Promise<ChallengeReply> {
    const { gate, signal, profile } = this.#order;
    const reply = await this.#exchange(new Map([['issued-cert', certificate.bytes]]));
    const nonce = reply.state === 'continuing' && reply.parameters.get('nonce');
    if (!nonce) return reply;
    const proof = await gate.sign({
      key: key.spkiSha256,
      use: 'ndn',
      identity: nameText(certificate.identity),
      requester: OWNER,
      signal,
      message: nonce,
      algorithm: schemeOf(key.type).algorithm,
      explain: (bytes) =>
        explainProof(bytes, profile.prefix, this.#order.key.locator.getPrefix(-2)),
    });
    return this.#exchange(new Map([['proof', proof]]));
  }

  async #conclude(reply: ChallengeReply): Promise<Standing> {
    if (reply.state === 'issued') return { state: 'issued', certificate: await this.#fetch(reply) };
    if (reply.state === 'failed')
      throw new Refused('The CA says that the challenge failed. Start a new request.');

    const { status, tries, seconds } = reply;
    if (this.challenge !== 'possession' && (status === 'need-code' || status === 'wrong-code'))
      return {
        state: 'need-code',
        wasWrong: status === 'wrong-code',
        triesLeft: tries,
        expiresAt: Date.now() + seconds * 1000,
      };
    if (status === 'invalid-email')
      throw new InvalidInput('The CA does not accept this email address. Try another.', 'email');
    if (status === 'invalid-credential')
      throw new Refused(
        'The CA does not accept the certificate that was shown. Use another challenge.',
      );
    throw new Unsupported(
      `The CA asks for a step that Countersign does not know: "${status.slice(0, 100)}".`,
    );
  }

  async #fetch({ name, hint }: { name: Name; hint: Name | undefined }): Promise<NdnCertificate> {
    const { network, key, profile } = this.#order;
    const wrong = (why: string) =>
      new ConnectionFailed(`The CA issued a certificate that ${why}. It was not kept.`);
    if (!key.locator.isPrefixOf(name)) throw wrong('is for another name');
    const interest = new Interest(name);
    // The C++ CA gives the name without its digest.
    interest.canBePrefix = !name.at(-1).is(ImplicitDigest);
    if (hint) interest.fwHint = new FwHint(hint);

    const certificate = readNdnCertificate(Encoder.encode(await network.fetch(interest)));
    if (!certificate.keyName.equals(key.locator)) throw wrong('is for another name');
    if (certificate.spkiSha256 !== key.spkiSha256) throw wrong('is for another key');
    if (!isDataSignedBy(certificate.data, profile.certificate.spki)) throw wrong('it did not sign');
    if (certificate.notAfter <= Date.now()) throw wrong('has already expired');
    return certificate;
  }
}
