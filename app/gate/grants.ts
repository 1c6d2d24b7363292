// Standing approvals. They live in memory, so locking the ring ends them all.
import { randomUUID } from 'node:crypto';
import { onAbort } from '../waiting.ts';
import type { Question, Session } from './request.ts';

/** Lets one session have one kind of content signed with one key, without asking again. */
export interface Grant {
  id: string;
  sessionId: string;
  key: Question['key'];
  requester: string;
  kind: string;
  title: string;
  /** Present if it outlasts its session, and covers the requests of any that have this scope. */
  scope?: string | undefined;
  /** Absent bounds are only for a service that the owner runs, which holds its grant until it stops. */
  remaining?: number | undefined;
  expiresAt?: number | undefined;
}

export type GrantTerms = Omit<Grant, 'id' | 'sessionId'>;

/** The warnings that were on screen when the grant was given. A request with any other is asked about. */
interface Held {
  grant: Grant;
  session: Session;
  warnings: string[];
  /** When it ends, by `performance.now()`, which nobody can set. */
  deadline: number;
}

const deadlineOf = ({ expiresAt = Infinity }: Grant) => performance.now() + expiresAt - Date.now();

/** The steady clock stands still while the computer sleeps, so the wall clock may bring the end nearer, but never put it off. */
function timeLeft(held: Held): number {
  held.deadline = Math.min(held.deadline, deadlineOf(held.grant));
  return held.deadline - performance.now();
}

export class Grants {
  readonly #held = new Map<string, Held>();
  readonly #onChange: () => void;
  readonly #watchers = new Set<() => void>();

  constructor(onChange: () => void) {
    this.#onChange = onChange;
  }

  list(): Grant[] {
    return this.#live().map((held) =>
      held.grant.expiresAt === undefined
        ? { ...held.grant }
        : { ...held.grant, expiresAt: Math.round(Date.now() + timeLeft(held)) },
    );
  }

  add(session: Session, terms: GrantTerms, warnings: string[] = []): Grant {
    const grant = { ...terms, id: randomUUID(), sessionId: session.id };
    this.#held.set(grant.id, { grant, session, warnings, deadline: deadlineOf(grant) });
    if (!grant.scope) onAbort(session.signal, () => this.remove(grant.id));
    this.#onChange();
    for (const watcher of this.#watchers) watcher();
    return grant;
  }

  /** Gives the way to stop listening. */
  onAdd(watcher: () => void): () => void {
    this.#watchers.add(watcher);
    return () => this.#watchers.delete(watcher);
  }

  covering({ session, key, explanation }: Question, uses: number): Grant | undefined {
    if (!isGrantable(explanation)) return undefined;
    return this.#live().find(
      (held) =>
        (held.grant.remaining ?? uses) >= uses &&
        held.grant.scope === explanation.scope?.id &&
        (explanation.scope || held.session === session) &&
        held.grant.key.spkiSha256 === key.spkiSha256 &&
        held.grant.kind === explanation.kind &&
        explanation.warnings.every((warning) => held.warnings.includes(warning)),
    )?.grant;
  }

  /** Spends the uses of a grant that covers `question`, if there is one. */
  spend(question: Question, uses = 1): Grant | undefined {
    const grant = this.covering(question, uses);
    if (grant?.remaining !== undefined) {
      grant.remaining -= uses;
      this.#onChange();
    }
    return grant;
  }

  /** False once it has been withdrawn, or its time or its session has ended. */
  holds({ id }: Grant): boolean {
    const held = this.#held.get(id);
    return held !== undefined && timeLeft(held) > 0;
  }

  remove(id: string): Grant | undefined {
    const held = this.#held.get(id);
    if (this.#held.delete(id)) this.#onChange();
    return held?.grant;
  }

  #live(): Held[] {
    return [...this.#held.values()].filter(
      (held) => (held.grant.remaining ?? 1) > 0 && timeLeft(held) > 0,
    );
  }
}

export function isGrantable({ assurance }: Question['explanation']): boolean {
  return assurance === 'understood' || assurance === 'opaque';
}
