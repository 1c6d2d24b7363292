import { NotFound } from '../errors.ts';
import { onAbort } from '../waiting.ts';
import type { Answer, Approver, Prompt } from './approver.ts';

/** An approver whose questions wait in a list until something, such as a window, answers them. */
export class ApprovalQueue implements Approver {
  readonly name = 'You, in the window';
  readonly notify: (message: string) => void;
  readonly #waiting = new Map<string, { prompt: Prompt; settle(answer: Answer): void }>();
  readonly #onChange: () => void;

  constructor(onChange: () => void, notify: (message: string) => void) {
    this.#onChange = onChange;
    this.notify = notify;
  }

  /** Oldest first. */
  list(): Prompt[] {
    return [...this.#waiting.values()].map(({ prompt }) => prompt);
  }

  ask(prompt: Prompt, signal: AbortSignal): Promise<Answer> {
    return new Promise((resolve) => {
      const settle = (answer: Answer) => {
        if (!this.#waiting.delete(prompt.id)) return;
        this.#onChange();
        resolve(answer);
      };
      this.#waiting.set(prompt.id, { prompt, settle });
      this.#onChange();
      onAbort(signal, () => settle({ choice: 'deny' }));
    });
  }

  answer(id: string, answer: Answer): void {
    const waiting = this.#waiting.get(id);
    if (!waiting) throw new NotFound('That request is no longer waiting.');
    waiting.settle(answer);
  }
}
