// An NDNCERT CA: takes each Interest to its step, and signs the reply through the gate.
import { type Data, ImplicitDigest, type Interest, type Name, ParamsDigest } from '@ndn/packet';
import { KEY, nameText } from '../../../formats/ndn-names.ts';
import { OWNER, type Requester } from '../../../gate/request.ts';
import { onAbort } from '../../../waiting.ts';
import { readProbe, writeError, writeProbeReply } from '../format/messages.ts';
import {
  completeData,
  type DataFields,
  decodeData,
  draftData,
  schemeOf,
} from '../format/packets.ts';
import { Applications } from './applications.ts';
import { explainReply, REPLY, stepOf } from './explain.ts';
import type { Issuer } from './issuer.ts';
import { Allowance, LIMITS } from './limits.ts';
import { Naming } from './naming.ts';
import { Publication } from './publication.ts';
import { Recent } from './recent.ts';
import { rejectingAs, Rejection } from './rejection.ts';
import { signatureOf } from './signing.ts';

const REPLY_FRESHNESS_MS = 4000;
const MAX_HELD_MS = 15_000;
/** A reply repeats the Interest's name, and must still fit in a packet. */
const MAX_NAME_SUFFIX_BYTES = 2000;
const STEPS = ['PROBE', 'NEW', 'CHALLENGE'];

async function firstToSatisfy(
  interest: Interest,
  packets: Iterable<Data>,
): Promise<Data | undefined> {
  for (const packet of packets) if (await packet.canSatisfy(interest)) return packet;
  return undefined;
}

/** If not, anyone could have sent it under this name, and its reply would stand in for the true one's. */
async function matchesItsName(interest: Interest): Promise<boolean> {
  if (!interest.appParameters) return ParamsDigest.findIn(interest.name) < 0;
  return interest.validateParamsDigest().then(
    () => true,
    () => false,
  );
}

export class Authority {
  readonly applications: Applications;
  readonly #issuer: Issuer;
  readonly #prefix: Name;
  readonly #naming: Naming;
  readonly #publication: Publication;
  readonly #allowance = new Allowance();
  readonly #replies = new Recent<Promise<Data>>(LIMITS.retransmissionMs, 1000);

  constructor(issuer: Issuer) {
    this.#issuer = issuer;
    this.#prefix = issuer.certificate.identity;
    this.#naming = new Naming(this.#prefix, issuer.settings);
    this.#publication = new Publication(issuer, (fields) => this.#sign(fields, OWNER));
    this.applications = new Applications(issuer, this.#naming);
  }

  /** Takes the grant for replies, and signs the profile, so that a token's PIN is asked for now. */
  async start(): Promise<void> {
    const { gate, session, key } = this.#issuer;
    const service = `NDN CA ${nameText(this.#prefix)}`;
    gate.grantToService(session, { ...REPLY, key: key.spkiSha256, use: 'ndn', service });
    const timer = setInterval(() => this.applications.sweep(), 1000);
    onAbort(session.signal, () => clearInterval(timer));
    await this.#publication.packets();
  }

  /** Undefined if the Interest is not for us, or is not to be answered. */
  async answer(interest: Interest): Promise<Data | undefined> {
    const { name } = interest;
    const step = stepOf(this.#prefix, name);
    if (step === undefined) return this.#findCertificate(interest);
    if (step === 'INFO') return firstToSatisfy(interest, await this.#publication.packets());
    if (
      !STEPS.includes(step) ||
      name.value.length > this.#prefix.value.length + MAX_NAME_SUFFIX_BYTES
    )
      return undefined;
    if (!(await matchesItsName(interest))) return undefined;

    const now = Date.now();
    const earlier = this.#replies.get(name.valueHex, now);
    if (earlier || !this.#allowance.take(now)) return earlier;
    const reply = this.#reply(step, interest);
    this.#replies.set(name.valueHex, reply, now);
    return reply;
  }

  async #findCertificate(interest: Interest): Promise<Data | undefined> {
    const { name } = interest;
    if (!name.comps.some((part) => part.equals(KEY))) return undefined;
    const { certificate, chain, ledger } = this.#issuer;
    const fixed = [certificate, ...chain, ...this.#naming.otherCas].map(({ data }) => data);
    const [issued] = ledger.standingUnder(
      name.at(-1).is(ImplicitDigest) ? name.getPrefix(-1) : name,
    );
    return firstToSatisfy(interest, issued ? [...fixed, issued.data] : fixed);
  }

  async #reply(step: string, interest: Interest): Promise<Data> {
    const content = await this.#contentFor(step, interest).catch((error: unknown) => {
      if (error instanceof Rejection) return writeError(error.number, error.message);
      throw error;
    });
    return this.#sign(
      { name: interest.name, content, freshnessMs: REPLY_FRESHNESS_MS },
      { kind: 'anonymous', name: 'An NDN requester', via: this.#issuer.via() },
    );
  }

  async #contentFor(step: string, interest: Interest): Promise<Uint8Array> {
    const { appParameters: parameters, name, lifetime } = interest;
    if (!parameters)
      throw new Rejection('bad-interest', 'The Interest has no ApplicationParameters.');
    const digestAt = this.#prefix.length + (step === 'CHALLENGE' ? 3 : 2);
    // Packet format 0.2 puts a signature in two more components.
    if (!name.get(digestAt)?.is(ParamsDigest) || ![1, 3].includes(name.length - digestAt))
      throw new Rejection('bad-interest', `The name is not that of a ${step} Interest.`);

    if (step === 'PROBE') {
      const reply = this.#naming.probe(rejectingAs('bad-parameters', () => readProbe(parameters)));
      return writeProbeReply(reply, this.#issuer.settings.dialect);
    }
    const signature = await signatureOf(interest);
    if (step === 'NEW') return this.applications.answerNew(parameters, signature);
    const patienceMs = Math.min(0.75 * lifetime, MAX_HELD_MS);
    return this.applications.answerChallenge(
      name.at(digestAt - 1).value,
      parameters,
      signature,
      patienceMs,
    );
  }

  async #sign(fields: DataFields, requester: Requester): Promise<Data> {
    const { gate, key, session } = this.#issuer;
    const draft = draftData(fields, key);
    const signature = await gate
      .sign({
        key: key.spkiSha256,
        use: 'ndn',
        identity: nameText(this.#prefix),
        requester,
        session,
        signal: session.signal,
        message: draft,
        algorithm: schemeOf(key.type).algorithm,
        explain: (bytes) => explainReply(this.#prefix, bytes),
      })
      .catch((error: unknown) => {
        this.#issuer.onFailure(error);
        throw error;
      });
    return decodeData(completeData(draft, signature), 'reply');
  }
}
