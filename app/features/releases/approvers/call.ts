// The signing ring's conversation with one approver about one release. It calls again whenever the
// link is lost, even once they have agreed, so that they can take that back.
import { toFailure } from '../../../errors.ts';
import type { SignedApproval } from '../../../formats/approval.ts';
import type { Connect } from '../../../relay/client/socket.ts';
import { onAbort } from '../../../waiting.ts';
import { fitted } from '../format/codec.ts';
import { type Link, LinkLost } from '../format/link.ts';
import { callSigner, LOCKED } from '../meeting/caller.ts';
import { PACE, pause } from '../meeting/line.ts';
import type { Person } from '../progress.ts';
import { hear, type Message, tell, VERSION } from './messages.ts';
import type { Transcript } from './transcript.ts';

/** In ticks: after a link that broke, and after a fault that calling again may not mend. */
const [SOON, LATER] = [1, 30];

const NOT_ONLINE = 'Their app is not running, or cannot reach the relay.';

export interface Errand {
  relay: string;
  secret(): string;
  connect: Connect;
  transcript: Transcript;
  request(): Message<'request'>;
  reminder(): Message<'reminder'>;
  /** Throws if the statement does not count. */
  onStatement(signed: SignedApproval): void;
  onDenial(byRule: boolean): void;
  onWithdrawal(): void;
  onChange(): void;
}

export class Call {
  /** Whether they have agreed is the gate's to say. This is only how the call goes. */
  state: Pick<Person, 'stance' | 'note'> = { stance: 'absent' };
  hasStatement = false;
  readonly #errand: Errand;
  readonly #ended = new AbortController();
  /** Set once the plan has gone, since nothing else may come in the middle of that. */
  #link: Link | undefined;
  #news: Message<'progress'> | undefined;

  constructor(errand: Errand) {
    this.#errand = errand;
    // Not yet, or a failure would be reported before anyone knows of this call.
    queueMicrotask(() => void this.#keepCalling());
  }

  inform(news: Message<'progress'>): void {
    this.#news = news;
    if (this.#link) void tell(this.#link, news).catch(() => {});
    else if (news.state !== 'waiting') this.hangUp();
  }

  /** What has been said is still delivered. */
  hangUp(): void {
    this.#ended.abort(new LinkLost('The call is over.'));
  }

  async #keepCalling(): Promise<void> {
    const { relay, connect } = this.#errand;
    const { signal } = this.#ended;
    const onStatus = (text: string) => {
      if (this.#link) return;
      if (text === LOCKED) this.#note('locked');
      else this.#note('absent', NOT_ONLINE);
    };
    while (!signal.aborted) {
      try {
        // One who has agreed is not asked to unlock.
        const calling = {
          relay,
          secret: this.#errand.secret(),
          connect,
          isQuiet: this.hasStatement,
        };
        await this.#converse(await callSigner({ ...calling, signal, onStatus }));
      } catch (error) {
        const isLost = error instanceof LinkLost;
        this.#note(isLost ? 'absent' : 'unable', isLost ? undefined : toFailure(error).message);
        await pause((isLost ? SOON : LATER) * PACE.tick, signal);
      }
    }
  }

  async #converse(link: Link): Promise<never> {
    const stopListening = onAbort(this.#ended.signal, () => void link.close());
    try {
      // Both run until the link ends, and an approver who cannot check the plan says so meanwhile.
      const [, never] = await Promise.all([this.#present(link), this.#listen(link)]);
      return never;
    } finally {
      stopListening();
      this.#link = undefined;
      void link.close();
    }
  }

  async #present(link: Link): Promise<void> {
    await tell(link, { type: 'hello', version: VERSION });
    if (this.hasStatement) await tell(link, this.#errand.reminder());
    else {
      await tell(link, this.#errand.request());
      for await (const message of this.#errand.transcript.messages()) await link.send(message);
    }
    this.#link = link;
    if (this.#news) this.inform(this.#news);
  }

  async #listen(link: Link): Promise<never> {
    // One statement to a link, whether or not it counts.
    for (let mayState = !this.hasStatement; ;) {
      const message = await hear(link, ['statement', 'shown', 'denied', 'unable']);
      this.#ended.signal.throwIfAborted();
      if (message.type === 'shown') this.#note('asked');
      else if (message.type === 'statement') {
        if (mayState) this.#take(message);
        mayState = false;
      } else if (message.type === 'denied') {
        this.state = { stance: 'denied' };
        this.#errand.onDenial(message.byRule);
      } else {
        this.hasStatement = false;
        this.#errand.onWithdrawal();
        this.#note('unable', message.reason);
      }
    }
  }

  #take({ statement, signature }: Message<'statement'>): void {
    try {
      this.#errand.onStatement({ statement, signature });
      this.hasStatement = true;
      this.#note('asked');
    } catch (error) {
      this.#note('unable', toFailure(error).message);
    }
  }

  #note(stance: Person['stance'], note?: string): void {
    if (this.#ended.signal.aborted) return;
    this.state = { stance, note: note && fitted(note) };
    this.#errand.onChange();
  }
}
