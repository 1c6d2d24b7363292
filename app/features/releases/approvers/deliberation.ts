// An approver's side of one call: it proves the plan for itself, answers, and follows the release to its end.
import { randomBytes } from 'node:crypto';
import { toHex } from '../../../crypto/bytes.ts';
import { attempt, ConnectionFailed, Refused, toFailure } from '../../../errors.ts';
import { readCertificate } from '../../../formats/x509/certificate.ts';
import type { AuditEvent } from '../../../gate/audit.ts';
import { RuleVeto, Veto } from '../../../gate/denials.ts';
import type { Requester } from '../../../gate/request.ts';
import { whyNot } from '../../../gate/uses.ts';
import { type Team, TEAMS } from '../../../keyring/approvers.ts';
import { relayOrigin } from '../../../relay/client/address.ts';
import { onAbort, unlessAborted } from '../../../waiting.ts';
import type { Workspace } from '../../../workspace/workspace.ts';
import { identityOf } from '../build/requester.ts';
import { fitted } from '../format/codec.ts';
import type { Link } from '../format/link.ts';
import { LIMITS } from '../format/plan.ts';
import { takePlan } from '../intake.ts';
import { titleOf } from '../presentation.ts';
import { isOver, type Progress } from '../progress.ts';
import { judgeAll, LONGEST_WAIT_MS } from '../submission.ts';
import { agree, USE } from './agreement.ts';
import { hear, type Message, tell, VERSION } from './messages.ts';
import { denialOf } from './records.ts';

/** The `kind` of the entry for a denial that no person gave. */
const BY_RULE = 'denial-by-rule';
const NOT_NEEDED = new Refused('The release was decided without this approval.');
const HUNG_UP = new ConnectionFailed(
  'The signing ring has hung up. It calls again if the release is still waiting.',
);

export class Deliberation {
  readonly progress: Progress;
  /** Resolves when the link has ended. */
  readonly done: Promise<void>;
  readonly #workspace: Workspace;
  readonly #team: Team;
  readonly #link: Link;
  readonly #requester: Requester;
  readonly #onChange: (progress: Progress) => void;
  /** Aborts when the question is no longer wanted. The link stays, or the signing ring would call again. */
  readonly #settled = new AbortController();
  #release: string | undefined;
  #hasDeclined = false;

  constructor(workspace: Workspace, team: Team, link: Link, onChange: (it: Progress) => void) {
    this.#workspace = workspace;
    this.#team = team;
    this.#link = link;
    this.#onChange = onChange;
    this.#requester = { kind: 'team', name: team.name, via: relayOrigin(team.relay) };
    this.progress = {
      id: toHex(randomBytes(8)),
      pairing: team.name,
      team: team.name,
      state: 'checking',
      startedAt: Date.now(),
      signed: 0,
      signatures: 0,
    };

    const { locking } = workspace;
    const cleanUps = [
      onAbort(locking, () => this.#fail(locking.reason)),
      workspace.subscribe((topic) => topic === 'records' && attempt(() => this.#checkStanding())),
    ];
    this.done = unlessAborted(this.#run(), locking)
      .catch((error: unknown) => this.#fail(link.signal.aborted ? HUNG_UP : error))
      .finally(() => {
        for (const cleanUp of cleanUps) cleanUp();
        return link.close();
      });
  }

  get isOver(): boolean {
    return isOver(this.progress);
  }

  /** The owner's denial, which can come after they have agreed. */
  end(): void {
    this.#decline(new Veto('You stopped the release.', 'You'));
  }

  async #run(): Promise<void> {
    const link = this.#link;
    try {
      await this.#hearOut();
    } catch (error) {
      if (link.signal.aborted || this.isOver) throw error;
      this.#log({ decision: 'failed', reason: toFailure(error).message });
      this.#decline(error);
      this.#fail(error);
      // What is left of the plan cannot be told from what follows it.
      for (;;) await link.receive(LIMITS.evidenceBytes);
    }

    while (!this.isOver) {
      const { state, tally, approvedBy, reason } = await hear(link, ['progress']);
      if (state !== 'waiting') this.#settled.abort(reason ? new Refused(reason) : NOT_NEEDED);
      this.#update({ state, tally, approvedBy, reason });
    }
  }

  async #hearOut(): Promise<void> {
    const { version } = await hear(this.#link, ['hello']);
    if (version !== VERSION)
      throw new Refused(
        `The signing ring speaks version ${version} to approvers, and this one ${VERSION}. Update the older.`,
      );
    const message = await hear(this.#link, ['request', 'reminder']);
    const { release, pairing, tally } = message;
    this.#release = release;
    this.#update({ pairing, tally });
    // What was said on an earlier call may have been lost with it.
    const denial = denialOf(this.#workspace.gate.audit, this.#team.name, release);
    if (denial) this.#answerNo({ type: 'denied', byRule: denial.kind === BY_RULE }, NOT_NEEDED);
    this.#checkStanding();
    if (message.type === 'request') await this.#consider(message);
    else this.#update({ state: 'waiting', title: message.title, signatures: message.signatures });
  }

  /** Resolves once the plan holds. The owner's answer comes later. */
  async #consider(request: Message<'request'>): Promise<void> {
    const identities = request.identities.map(({ certificate, chain }) =>
      identityOf(readCertificate(certificate), chain.map(readCertificate)),
    );
    const source = {
      binding: request.binding,
      receive: (limit: number) => this.#link.receive(limit),
    };
    const { items, digest } = await takePlan(source, request, identities, this.#link.signal);
    const products = judgeAll(items, request.earlier);
    const title = titleOf(products);
    this.#update({
      state: 'waiting',
      title,
      signatures: products.reduce((sum, it) => sum + it.signatures, 0),
    });

    const { signal } = this.#settled;
    if (signal.aborted) return;
    const expiresAt = Date.now() + Math.min(request.waitMs, LONGEST_WAIT_MS);
    const session = { id: request.release, expiresAt, signal, obstacle: () => this.#obstacle() };
    const asker = { arrival: this.progress.id, team: this.#team, requester: this.#requester };
    this.#say({ type: 'shown', title: fitted(title) });
    agree(this.#workspace, { ...asker, session, request, items, products, digest }).then(
      (signed) => this.#say({ type: 'statement', ...signed }),
      (error: unknown) => signal.aborted || this.#decline(error),
    );
  }

  #obstacle(): string | undefined {
    const { name, createdAt } = this.#team;
    const isMember = this.#workspace.ring.collection(TEAMS).get(name)?.createdAt === createdAt;
    return isMember ? undefined : `This key ring no longer approves for "${name}".`;
  }

  /** Leaving the team, or marking the key as compromised, takes back what has been said. */
  #checkStanding(): void {
    const { ring } = this.#workspace;
    const key = ring.keys.get(this.#team.key);
    const obstacle = this.#obstacle() ?? (key ? whyNot(ring, key, USE) : 'The key was deleted.');
    if (obstacle && !this.#hasDeclined) this.#decline(new Refused(obstacle));
  }

  /** Only a person's no, or their rule's, ends the release. Whatever else stands in the way leaves it to the others. */
  #decline(error: unknown): void {
    const reason = fitted(toFailure(error).message);
    if (!(error instanceof Veto)) return this.#answerNo({ type: 'unable', reason }, error);
    const byRule = error instanceof RuleVeto;
    this.#log({
      decision: 'denied',
      decidedBy: error.decidedBy,
      reason,
      kind: byRule ? BY_RULE : undefined,
    });
    this.#answerNo({ type: 'denied', byRule }, error);
  }

  #answerNo(answer: Message<'denied' | 'unable'>, cause: unknown): void {
    this.#hasDeclined = true;
    this.#settled.abort(cause);
    this.#say(answer);
  }

  #fail(cause: unknown): void {
    this.#settled.abort(cause);
    this.#update({ state: 'failed', reason: toFailure(cause).message });
  }

  #log(outcome: Pick<AuditEvent, 'decision' | 'decidedBy' | 'reason' | 'kind'>): void {
    const summary = `Answer ${this.#team.name} about ${this.progress.title ?? 'a release'}`;
    const event = { action: 'vote', summary, requester: this.#requester, session: this.#release };
    attempt(() => this.#workspace.gate.audit.append({ ...event, ...outcome }));
  }

  #say(message: Message): void {
    void tell(this.#link, message).catch(() => {});
  }

  #update(changes: Partial<Progress>): void {
    if (this.isOver) return;
    Object.assign(this.progress, changes);
    this.#onChange(this.progress);
  }
}
