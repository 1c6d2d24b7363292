// Puts one release to its approvers, and hands what they say to the gate, which does the counting.
import { isDeepStrictEqual } from 'node:util';
import { attempt, messageOf, Refused } from '../../../errors.ts';
import type { SignedApproval } from '../../../formats/approval.ts';
import { describeLicensees } from '../../../formats/keynote/credentials.ts';
import type { Licensees } from '../../../formats/keynote/licensees.ts';
import type { Principal } from '../../../formats/keynote/principals.ts';
import { toByteString } from '../../../formats/keynote/source.ts';
import type { AuditEvent } from '../../../gate/audit.ts';
import type { Count, Poll } from '../../../gate/ballot.ts';
import { Veto } from '../../../gate/denials.ts';
import type { Gate } from '../../../gate/gate.ts';
import { fingerprintOf } from '../../../gate/policy/quorum.ts';
import type { TeamApprover } from '../../../keyring/approvers.ts';
import type { Ring } from '../../../keyring/ring.ts';
import { onAbort } from '../../../waiting.ts';
import type { Workspace } from '../../../workspace/workspace.ts';
import { connectorFor } from '../../relay/public.ts';
import { PACE } from '../meeting/line.ts';
import { isOver, type Progress, sentenceOfTally, type Tally } from '../progress.ts';
import { fitted } from '../format/codec.ts';
import { Call } from './call.ts';
import { secretOfApprover } from './invitation.ts';
import type { Message } from './messages.ts';
import type { Transcript } from './transcript.ts';

/** In ticks. Statements run out, and so do rules that go by the clock. */
const RECOUNT = 15;
/** From one approver on one release. Hourly ones for the longest wait are fewer. */
const MAX_STATEMENTS = 50;
const NO_TALLY: Tally = { needs: [], people: [] };

export interface Subject extends Pick<
  Message<'request'>,
  'build' | 'identities' | 'binding' | 'items' | 'earlier'
> {
  title: string;
  signatures: number;
  expiresAt: number;
  /** Absent if no rule required approvers when the plan came. */
  transcript: Transcript | undefined;
  onTally(tally: Tally | undefined): void;
  /** Ends the release. */
  refuse(error: unknown): void;
}

export class Canvass {
  readonly #workspace: Workspace;
  readonly #ring: Ring;
  readonly #gate: Gate;
  readonly #subject: Subject;
  /** By the approver's key and the time at which they were added. */
  readonly #calls = new Map<string, Call>();
  readonly #statementCounts = new Map<string, number>();
  #warnings: string[] = [];
  #tally: Tally | undefined;
  #isDecided = false;
  #recount = () => {};

  constructor(workspace: Workspace, subject: Subject) {
    this.#workspace = workspace;
    this.#ring = workspace.ring;
    this.#gate = workspace.gate;
    this.#subject = subject;
  }

  /** Resolves when the count is met. The calls stay open after that, for a denial and for the news. */
  gather(poll: Poll, signal: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      const unsubscribe = this.#workspace.subscribe(
        (topic) => topic === 'records' && this.#recount(),
      );
      const timer = setInterval(() => this.#recount(), RECOUNT * PACE.tick).unref();
      const deadline = setTimeout(
        () => stop(() => reject(this.#lapse())),
        this.#subject.expiresAt - Date.now(),
      ).unref();
      const stop = (settle: () => void) => {
        this.#recount = () => {};
        unsubscribe();
        clearInterval(timer);
        clearTimeout(deadline);
        settle();
      };
      this.#recount = () => {
        try {
          const count = poll.count();
          this.#follow(poll, count);
          if (count.isMet) stop(resolve);
        } catch (error) {
          stop(() => reject(error));
        }
      };
      onAbort(signal, () => stop(() => reject(signal.reason)));
      this.#recount();
    });
  }

  /** Passes the release's progress on. */
  report({ state, approvedBy, reason }: Progress): void {
    this.#isDecided = state !== 'waiting';
    const tally = this.#tally ?? NO_TALLY;
    const news = {
      state,
      tally,
      approvedBy: approvedBy && fitted(approvedBy),
      reason: reason && fitted(reason),
    };
    for (const call of this.#calls.values()) call.inform({ type: 'progress', ...news });
    if (isOver({ state })) for (const name of this.#calls.keys()) this.#drop(name);
  }

  /** Keeps a call going to each approver, and starts afresh with one whose answer can no longer count. */
  #follow(poll: Poll, count: Count): void {
    const wanted = new Map(count.approvers.map((it) => [`${it.spkiSha256} ${it.createdAt}`, it]));
    const hasAgreed = (it?: TeamApprover) =>
      count.votes.some(({ approver }) => approver.spkiSha256 === it?.spkiSha256);
    const isNews = count.warnings.some((warning) => !this.#warnings.includes(warning));
    this.#warnings = count.warnings;
    for (const [name, call] of this.#calls) {
      const approver = wanted.get(name);
      const isStale = !hasAgreed(approver) && (call.hasStatement || isNews);
      if (!approver || isStale) this.#drop(name);
    }

    const people = Array.from(wanted, ([name, approver]) => {
      const call = this.#calls.get(name) ?? this.#call(poll, approver);
      this.#calls.set(name, call);
      return {
        name: approver.name,
        ...(hasAgreed(approver) ? { stance: 'agreed' as const } : call.state),
      };
    });
    const needs = count.quorums.map(({ licensees }) =>
      fitted(describeLicensees(withNames(licensees, count.approvers))),
    );
    this.#show(needs.length > 0 ? { needs: [...new Set(needs)], people } : undefined);
  }

  #lapse(): Refused {
    return new Refused(
      `Too few approvers answered in time. ${sentenceOfTally(this.#tally ?? NO_TALLY)}`,
    );
  }

  #show(tally: Tally | undefined): void {
    if (isDeepStrictEqual(tally, this.#tally)) return;
    this.#tally = tally;
    this.#subject.onTally(tally);
  }

  #drop(name: string): void {
    this.#calls.get(name)?.hangUp();
    this.#calls.delete(name);
  }

  #call(poll: Poll, approver: TeamApprover): Call {
    const { transcript, title, signatures, expiresAt, build, identities, binding, items, earlier } =
      this.#subject;
    if (!transcript || transcript.fault)
      throw new Refused(
        `The plan was not kept for the approvers. ${transcript?.fault ?? 'No rule required them when it came. Send it again.'}`,
      );
    const { release, pairing, job } = poll.terms;
    const about = () => ({ release, pairing, tally: this.#tally ?? NO_TALLY });
    const plan = { job, build, identities, binding, items, earlier };
    return new Call({
      relay: approver.relay,
      secret: () => secretOfApprover(this.#ring, approver),
      connect: connectorFor(this.#workspace),
      transcript,
      request: () => ({
        type: 'request',
        ...about(),
        ...plan,
        waitMs: Math.max(0, expiresAt - Date.now()),
        warnings: this.#warnings,
      }),
      reminder: () => ({ type: 'reminder', ...about(), title: fitted(title), signatures }),
      onStatement: (signed) => this.#cast(poll, approver, signed),
      onDenial: (byRule) => this.#veto(poll, approver, byRule),
      onWithdrawal: () => poll.withdraw(approver),
      onChange: () => this.#recount(),
    });
  }

  #cast(poll: Poll, approver: TeamApprover, signed: SignedApproval): void {
    // One more than was needed may cross with the news.
    if (this.#isDecided) return;
    const { name, spkiSha256 } = approver;
    const given = (this.#statementCounts.get(spkiSha256) ?? 0) + 1;
    this.#statementCounts.set(spkiSha256, given);
    if (given > MAX_STATEMENTS)
      throw new Refused(`That is over ${MAX_STATEMENTS} statements on one release.`);
    const log = (outcome: Pick<AuditEvent, 'decision' | 'reason'>) =>
      this.#gate.audit.append({
        action: 'vote',
        ...outcome,
        decidedBy: name,
        session: poll.terms.release,
        summary: `${name} agrees to sign ${this.#subject.title}`,
        facts: [{ label: "Approver's key", value: spkiSha256, style: 'hash' }],
      });
    try {
      const seen = new Set(poll.cast(approver, signed).approval.warnings);
      if (!this.#warnings.every((it) => seen.has(it)))
        throw new Refused('The statement leaves out a warning.');
      log({ decision: 'done' });
    } catch (error) {
      poll.withdraw(approver);
      attempt(() => log({ decision: 'denied', reason: messageOf(error) }));
      throw error;
    }
  }

  /** One who was removed a moment ago, perhaps by another process, has no say. */
  #veto(poll: Poll, { name, spkiSha256 }: TeamApprover, byRule: boolean): void {
    const approvers = attempt(() => poll.count().approvers);
    if (approvers && !approvers.some((it) => it.spkiSha256 === spkiSha256)) return this.#recount();
    const people = this.#tally?.people.map((it) =>
      it.name === name ? { name, stance: 'denied' as const } : it,
    );
    if (this.#tally && people) this.#show({ ...this.#tally, people });
    const sentence = byRule
      ? `${name} has a rule that forbids this release.`
      : `${name} denied the release.`;
    this.#subject.refuse(new Veto(sentence, name));
  }
}

function withNames(licensees: Licensees<Principal>, approvers: TeamApprover[]): Licensees {
  if ('members' in licensees)
    return { ...licensees, members: licensees.members.map((it) => withNames(it, approvers)) };
  const fingerprint = fingerprintOf(licensees.member);
  const name = approvers.find(({ spkiSha256 }) => spkiSha256 === fingerprint)?.name;
  return { member: { id: '', text: toByteString(name ?? 'one who no longer counts') } };
}
