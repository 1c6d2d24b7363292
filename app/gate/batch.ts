// Several signatures on one decision. The decision is recorded, and counted in full against the day's
// limits, before any is made. Each round is then checked again and recorded before the keys are used.
import { toHex } from '../crypto/bytes.ts';
import { sha256Hex } from '../crypto/digest.ts';
import { algorithmName } from '../crypto/signatures.ts';
import { attempt, messageOf, Refused } from '../errors.ts';
import type { Signer } from '../keyring/signer.ts';
import { onAbort, unlessAborted } from '../waiting.ts';
import { askPerson } from './asking.ts';
import type { AuditEvent } from './audit.ts';
import { checkNotDenied, checkStanding, consult, Denial, withWarnings } from './checks.ts';
import { Pacer } from './pacing.ts';
import type { Surroundings } from './passage.ts';
import { countsIn } from './policy/counts.ts';
import type { BatchPart, BatchRequest, Question } from './request.ts';
import { mayPassByPolicy, type Verdict } from './verdict.ts';

/** An item of the request, as the gate holds it. Items with one key share its signer. */
export interface Member {
  question: Question;
  signer: Signer;
  remaining: number;
  warnings(): string[];
}

/** What the checks found at one moment. */
interface Review {
  verdicts: Verdict[];
  warnings: string[];
  /** The rules, if they pass every item. */
  passedBy: string | undefined;
}

type Admitted = Pick<BatchPart, 'algorithm'> & {
  signer: Signer;
  bytes: Uint8Array;
  event: AuditEvent;
};

const FINISHED = new Refused('This approval has already been used.');

export class Batch {
  readonly #around: Omit<Surroundings, 'warnings'>;
  readonly #request: BatchRequest;
  readonly #members: Member[];
  readonly #ended = new AbortController();
  readonly #cleanUps: (() => void)[];
  /** The entry with the decision, and the warnings that a person saw. They are absent if a rule decided. */
  #approval: { id: string; by: string; seen: string[] | undefined } | undefined;
  #verdicts: Verdict[] = [];

  constructor(
    around: Omit<Surroundings, 'warnings'>,
    request: BatchRequest,
    members: Member[],
    onEnd: () => void,
  ) {
    this.#around = around;
    this.#request = request;
    this.#members = members;
    this.#cleanUps = [
      onEnd,
      ...members.map(
        ({ signer }) =>
          () =>
            signer.close(),
      ),
    ];
    for (const signal of [request.signal, request.session.signal])
      this.#cleanUps.push(onAbort(signal, () => this.refuse(signal.reason)));
  }

  /** Finds someone or something that agrees and records that, or throws. Gives the entry's id, and who agreed. */
  decide(): Promise<{ id: string; by: string }> {
    const { ring, approver } = this.#around;
    return this.#guarded(async () => {
      if (this.#approval) throw FINISHED;
      for (;;) {
        const review = ring.snapshot(() => this.#review());
        const seen = await this.#askIfNeeded(review);
        const approval = ring.transaction(() => this.#commit(seen));
        if (!approval) continue;
        this.#approval = approval;
        const { explanation, requester } = this.#request;
        if (!seen)
          approver.notify(
            `${explanation.title}, for ${requester.name}: allowed by ${approval.by}.`,
          );
        return approval;
      }
    });
  }

  /** One round. Its entries share one commit, and any failure ends the batch. */
  sign(parts: BatchPart[]): Promise<Uint8Array[]> {
    const { ring, approver } = this.#around;
    const { signal } = this.#ended;
    return this.#guarded(async () => {
      const pacer = new Pacer({ signal, progress() {} }, 'Signing');
      const round: Admitted[] = [];
      for (const part of parts) {
        round.push(this.#admit(part));
        if (pacer.isDue) await pacer.pause(0);
      }
      ring.transaction(() => {
        signal.throwIfAborted();
        if (!this.#stands(this.#review(), this.#approval?.seen))
          throw new Denial(
            'The policy or the key ring changed while this was being signed. Send it again.',
            'The gate',
          );
        for (const { event } of round) this.#around.audit.append(event);
      });

      const [signatures, waiting] = [
        [] as Uint8Array[],
        { signal, notify: approver.notify.bind(approver) },
      ];
      for (const { signer, bytes, algorithm } of round) {
        signatures.push(await unlessAborted(signer.sign(bytes, algorithm, waiting), signal));
        if (pacer.isDue) await pacer.pause(0);
      }
      signal.throwIfAborted();
      if (this.#members.every(({ remaining }) => remaining === 0)) this.#end(FINISHED);
      return signatures;
    });
  }

  /** Ends the batch. It records that at once, since the ring may be about to lock. */
  refuse(error: unknown): void {
    if (this.#ended.signal.aborted) return;
    try {
      attempt(() =>
        this.#record({
          decision: this.#approval && !(error instanceof Refused) ? 'failed' : 'denied',
          decidedBy: error instanceof Denial ? error.decidedBy : undefined,
          reason: messageOf(error),
        }),
      );
    } finally {
      this.#end(error);
    }
  }

  #admit({ item, message, algorithm, admit }: BatchPart): Admitted {
    const member = this.#members[item];
    if (!member || !this.#approval)
      throw new Refused('This signature is not part of an approved plan.');
    const bytes = Uint8Array.from(message);
    const { title, facts } = admit(Uint8Array.from(bytes));
    if (--member.remaining < 0) throw new Refused('This is one signature more than was approved.');
    const event: AuditEvent = {
      ...this.#eventOf(member.question),
      ...{
        action: 'sign',
        decision: 'allowed',
        decidedBy: this.#approval.by,
        summary: title,
        facts,
      },
      algorithm: algorithmName(algorithm),
      messageSha256: sha256Hex(bytes),
    };
    return { signer: member.signer, bytes, algorithm, event };
  }

  #review(): Review {
    const { ring, policy } = this.#around;
    const reviewed = this.#members.map((member) => {
      checkStanding(ring, member.question);
      const question = withWarnings(member.question, member.warnings());
      return { question, verdict: consult(policy, question) };
    });
    const verdicts = reviewed.map(({ verdict }) => verdict);
    if (!this.#approval) this.#verdicts = verdicts;
    verdicts.forEach(checkNotDenied);

    const own = this.#request.explanation.warnings;
    const passes =
      own.length === 0 &&
      reviewed.every(
        ({ question, verdict }) =>
          verdict.value === 'allow' && mayPassByPolicy(question, verdict.excuses),
      );
    const rules = new Set(verdicts.map(({ rule = 'The policy' }) => rule));
    return {
      verdicts,
      warnings: [
        ...new Set([...own, ...reviewed.flatMap(({ question }) => question.explanation.warnings)]),
      ],
      passedBy: passes ? [...rules].join(' and ') : undefined,
    };
  }

  /** Gives the warnings that the person saw, or undefined if nobody had to be asked. Each token that wants a PIN means a question. */
  async #askIfNeeded({ verdicts, warnings, passedBy }: Review): Promise<string[] | undefined> {
    const { signal } = this.#ended;
    const { approver } = this.#around;
    const locked: Member[] = [];
    for (const member of new Map(this.#members.map((it) => [it.signer, it])).values())
      if (await unlessAborted(member.signer.pinRequest(), signal)) locked.push(member);
    if (passedBy && locked.length === 0) return undefined;

    const doubts = verdicts.flatMap(({ doubt }) => doubt ?? []);
    const { explanation, digest: bytes } = this.#request;
    const identity = [
      ...new Set(this.#members.map(({ question: it }) => it.identity ?? it.key.label)),
    ].join('; ');
    const excusable = Object.assign(
      {},
      ...this.#members.map((it) => it.question.explanation.excusable),
    );
    for (const { question, signer } of locked.length > 0 ? locked : this.#members.slice(0, 1)) {
      const whole = { ...question, explanation: { ...explanation, excusable }, bytes, identity };
      const answer = await askPerson(
        approver,
        withWarnings(whole, [...warnings, ...doubts]),
        signer,
        signal,
        (wrongPin) =>
          this.#around.audit.append({
            ...this.#eventOf(whole),
            decision: 'failed',
            reason: wrongPin.message,
          }),
      );
      if (answer.choice === 'deny')
        throw new Denial(answer.reason ?? 'The key holder denied the release.', approver.name);
    }
    return warnings;
  }

  #stands({ passedBy, warnings }: Review, seen: string[] | undefined): boolean {
    return seen ? warnings.every((warning) => seen.includes(warning)) : passedBy !== undefined;
  }

  /** Undefined if the rules no longer pass it, or a warning has arisen since the person agreed. */
  #commit(seen: string[] | undefined) {
    this.#ended.signal.throwIfAborted();
    const review = this.#review();
    if (!this.#stands(review, seen)) return undefined;
    const by = seen ? this.#around.approver.name : (review.passedBy ?? '');
    const id = this.#record({ decision: 'allowed', decidedBy: by }, review.warnings);
    for (const [index, { question }] of this.#members.entries())
      question.counts = countsIn(review.verdicts[index]?.attributes ?? {});
    return { id, by, seen };
  }

  /** The decision has an entry, and each item one under it with what the policy was told. */
  #record(
    outcome: Pick<AuditEvent, 'decision' | 'decidedBy' | 'reason'>,
    warnings?: string[],
  ): string {
    const { ring, audit } = this.#around;
    const { explanation, digest } = this.#request;
    const events = this.#members.map(({ question }) => this.#eventOf(question));
    const shown =
      warnings ?? this.#members.flatMap(({ question }) => question.explanation.warnings);
    return ring.transaction(() => {
      const { id } = audit.append({
        ...events[0],
        ...{ action: 'release', ...outcome, summary: explanation.title, kind: explanation.kind },
        requestSha256: toHex(digest),
        facts: explanation.facts,
        warnings: shown.length > 0 ? shown : undefined,
      });
      for (const [index, { attributes }] of this.#approval ? [] : this.#verdicts.entries()) {
        const event = events[index];
        if (event) audit.append({ ...event, action: 'plan', ...outcome, partOf: id, attributes });
      }
      return id;
    });
  }

  #eventOf({ key, use, requester, explanation, session }: Question): Omit<AuditEvent, 'decision'> {
    const { title: summary, kind, assurance } = explanation;
    const shownKey = { label: key.label, spkiSha256: key.spkiSha256 };
    const common = { action: 'release', summary, requester, key: shownKey, use, kind, assurance };
    return { ...common, session: session?.id, partOf: this.#approval?.id };
  }

  async #guarded<T>(step: () => Promise<T>): Promise<T> {
    try {
      this.#ended.signal.throwIfAborted();
      return await step();
    } catch (error) {
      this.refuse(error);
      throw error;
    }
  }

  #end(reason: unknown): void {
    this.#ended.abort(reason);
    for (const cleanUp of this.#cleanUps.splice(0)) cleanUp();
  }
}
