// The build's side of one release, from the signer's offer to the last signature.
import { sha256Hex } from '../../../crypto/digest.ts';
import { loadPublicKey, typeOfPublicKey } from '../../../crypto/public-keys.ts';
import { defaultAlgorithm, verifySignature } from '../../../crypto/signatures.ts';
import { ConnectionFailed, Refused } from '../../../errors.ts';
import { type Certificate, readCertificate } from '../../../formats/x509/certificate.ts';
import { fitted } from '../format/codec.ts';
import { type Link, LinkLost } from '../format/link.ts';
import { CONTENT_PIECE_BYTES, hear, type Message, tell, VERSION } from '../format/messages.ts';
import { type Identity, identityFor, type Item, type Part } from '../format/plan.ts';
import type { Prover } from './id-tokens.ts';
import type { Planned } from './planner.ts';

interface Asked {
  item: number;
  parts: Part[];
  resolve(signatures: Uint8Array[]): void;
  reject(reason: unknown): void;
}

export function identityOf(certificate: Certificate, chain: Certificate[]): Identity {
  const algorithm = defaultAlgorithm(typeOfPublicKey(certificate.spki));
  return { key: sha256Hex(certificate.spki), certificate, chain, algorithm };
}

/** Each item of a plan, followed by its content. */
export async function* itemMessages(
  plan: Pick<Planned, 'item' | 'content'>[],
): AsyncGenerator<Message<'item' | 'content'>, undefined> {
  for (const planned of plan) {
    yield { type: 'item', ...planned.item };
    for await (const bytes of planned.content?.() ?? []) {
      for (let start = 0; start < bytes.length; start += CONTENT_PIECE_BYTES)
        yield { type: 'content', bytes: bytes.subarray(start, start + CONTENT_PIECE_BYTES) };
    }
  }
}

/** Any of its methods throws LinkLost if the build may wait for the signer and begin again. */
export class Requester {
  readonly #link: Link;
  readonly #onStatus: (text: string) => void;
  #identities: Identity[] = [];
  #items: Item[] = [];
  #asked: Asked[] = [];
  #lastRound: Promise<void> = Promise.resolve();

  constructor(link: Link, onStatus: (text: string) => void) {
    this.#link = link;
    this.#onStatus = onStatus;
  }

  /** `waitMs` is how long the build will wait for a decision. */
  async greet(waitMs: number, build?: string, prove?: Prover): Promise<Identity[]> {
    await this.#tell({ type: 'hello', version: VERSION, waitMs, build });
    const first = await this.#hear('offer', 'challenge');
    if (first.type === 'challenge')
      await this.#tell((await prove?.(first, this.#link.binding)) ?? { type: 'token' });
    const { identities } = first.type === 'offer' ? first : await this.#hear('offer');
    return (this.#identities = identities.map(({ certificate, chain }) =>
      identityOf(readCertificate(certificate), chain.map(readCertificate)),
    ));
  }

  /** Resolves once the plan is approved. */
  async propose(
    plan: Pick<Planned, 'item' | 'content'>[],
  ): Promise<{ release: string; by: string }> {
    this.#items = plan.map(({ item }) => item);
    await this.#tell({ type: 'plan', binding: this.#link.binding, items: plan.length });
    for await (const message of itemMessages(plan)) await this.#tell(message);
    return this.#hear('approved');
  }

  /** What is asked for while a round is under way, or at the same moment, goes into the next. */
  sign(item: number, parts: Part[]): Promise<Uint8Array[]> {
    if (parts.length === 0) return Promise.resolve([]);
    return new Promise((resolve, reject) => {
      if (this.#asked.push({ item, parts, resolve, reject }) === 1)
        this.#lastRound = this.#lastRound.then(() => this.#round());
    });
  }

  /** Says how the release ended, and hangs up. */
  async finish(failure?: string): Promise<void> {
    await tell(this.#link, { type: 'done', failure: failure && fitted(failure) }).catch(() => {});
    await this.#link.close();
  }

  async #round(): Promise<void> {
    await new Promise(setImmediate);
    const asked = this.#asked.splice(0);
    try {
      const parts = asked.flatMap(({ item, parts }) => parts.map((part) => ({ ...part, item })));
      await this.#tell({ type: 'round', parts });
      const { signatures } = await this.#hear('signatures');
      for (const { item, parts, resolve } of asked)
        resolve(this.#checked(item, parts, signatures.splice(0, parts.length)));
    } catch (error) {
      for (const { reject } of asked) reject(error);
    }
  }

  #checked(item: number, parts: Part[], signatures: Uint8Array[]): Uint8Array[] {
    const identity = identityFor(this.#items[item] ?? { key: '' }, this.#identities);
    const key = identity && loadPublicKey(identity.certificate.spki);
    const isGood = ({ message }: Part, index: number) =>
      key &&
      verifySignature(key, identity.algorithm, message, signatures[index] ?? new Uint8Array());
    if (parts.every(isGood)) return signatures;
    throw new ConnectionFailed(
      "A signature that came back does not verify under the signer's certificate.",
    );
  }

  /** If the signer has hung up, it has said why, and that is the better error. */
  async #tell(message: Message): Promise<void> {
    await tell(this.#link, message).catch(async (error: unknown) => {
      await this.#hear('done');
      throw error;
    });
  }

  async #hear<Type extends Message['type']>(...types: Type[]): Promise<Message<Type>> {
    for (;;) {
      const message: Message = await hear<Message['type']>(this.#link, [
        ...types,
        'status',
        'refused',
      ]);
      if (message.type === 'refused')
        throw message.mayRetry ? new LinkLost(message.reason) : new Refused(message.reason);
      if (message.type !== 'status') return message as Message<Type>;
      this.#onStatus(message.text);
    }
  }
}
