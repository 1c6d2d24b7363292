// The calls of one connection that have yet to be answered. The public relay handles each frame on
// its own, so a call, or our disconnection, can overtake any that it has not answered.
import { randomUUID } from 'node:crypto';
import type { Call } from '../messages.ts';

const REPLIES: Record<Call['api'], string> = {
  hello: 'greeting',
  'create-session': 'session-created',
  'join-session': 'session-joined',
  'send-message': 'message-sent',
  goodbye: 'session-closed',
};
/** Far more than a link has in flight. A relay that answers none must not make us keep them all. */
export const MAX_UNANSWERED = 1024;
const [RETRIES, FIRST_RETRY_MS] = [4, 250];

interface Pending {
  id: string;
  call: Call;
  retries: number;
}

const pending = (call: Call): Pending => ({ id: randomUUID(), call, retries: 0 });

export class Calls {
  readonly #write: (frame: string) => void;
  readonly #unanswered = new Map<string, Pending>();
  /** The first of these is on its way. */
  readonly #inTurn: Pending[] = [];
  readonly #watchers = new Set<() => void>();

  constructor(write: (frame: string) => void) {
    this.#write = write;
  }

  /** The id of the call whose answer those in turn are waiting for. */
  get awaited(): string | undefined {
    return this.#inTurn[0]?.id;
  }

  /** Our own relay answers before it passes a message on, so those who take turns never wait here. */
  sendInTurn(call: Call): void {
    const entry = pending(call);
    if (this.#inTurn.push(entry) === 1) this.#transmit(entry);
  }

  sendAtOnce(call: Call): void {
    for (const id of this.#unanswered.keys()) {
      if (this.#unanswered.size < MAX_UNANSWERED) break;
      if (id !== this.awaited) this.#unanswered.delete(id);
    }
    this.#transmit(pending(call));
  }

  /** Not every relay gives a request id back. The public one also shows us the other side's. */
  noteNotice(type: string, requestId: unknown): void {
    const entry =
      typeof requestId === 'string' ? this.#unanswered.get(requestId) : this.#oldestFor(type);
    if (!entry) return;
    this.#unanswered.delete(entry.id);
    if (entry === this.#inTurn[0]) {
      this.#inTurn.shift();
      if (this.#inTurn[0]) this.#transmit(this.#inTurn[0]);
    }
    for (const watcher of this.#watchers) watcher();
  }

  /** A refusal does not say which call it is about, so this is false unless there is only one. */
  retry(): boolean {
    const [entry, another] = this.#unanswered.values();
    if (!entry || another || entry.retries >= RETRIES) return false;
    const pause = FIRST_RETRY_MS * 2 ** entry.retries++ * (0.5 + Math.random() / 2);
    setTimeout(() => this.#unanswered.has(entry.id) && this.#transmit(entry), pause).unref();
    return true;
  }

  /** Resolves when no call of that sort is left unanswered. */
  answered(which: 'all' | 'in turn'): Promise<void> {
    return new Promise((resolve) => {
      const watcher = () => {
        if ((which === 'all' ? this.#unanswered.size : this.#inTurn.length) > 0) return;
        this.#watchers.delete(watcher);
        resolve();
      };
      this.#watchers.add(watcher);
      watcher();
    });
  }

  dropUnsent(): void {
    this.#inTurn.splice(1);
  }

  /** For when no answer can come any more. */
  abandon(): void {
    this.#inTurn.length = 0;
    this.#unanswered.clear();
    for (const watcher of this.#watchers) watcher();
  }

  #oldestFor(type: string): Pending | undefined {
    for (const entry of this.#unanswered.values())
      if (type === 'error' || type === REPLIES[entry.call.api]) return entry;
    return undefined;
  }

  #transmit(entry: Pending): void {
    this.#unanswered.set(entry.id, entry);
    this.#write(JSON.stringify({ request_id: entry.id, ...entry.call }));
  }
}
