// Follows the audit log's chain of hashes, and names what was done to it.
import { utf8 } from '../crypto/bytes.ts';
import { sha256Hex } from '../crypto/digest.ts';
import { counted } from '../formats/display.ts';
import type { Journal, JournalRow } from '../keyring/journal.ts';

const MAX_PROBLEMS = 20;
/** Stands for the hash before an entry that was written while the head was missing or out of date. */
export const LOST_LINK = 'broken';

export const hashOf = (text: string): string => sha256Hex(utf8(text));

export interface Head {
  sequence: number;
  hash: string;
}

export interface Verification {
  intact: boolean;
  entries: number;
  problems: string[];
}

export function missing(first: number, last: number): string {
  return first === last ? `Entry ${first} is missing.` : `Entries ${first} to ${last} are missing.`;
}

/** Checks the log as it stood when this was made. Entries written after that are left for the next check. */
export class ChainCheck {
  readonly end: number;
  readonly #journal: Journal;
  readonly #head: Head | undefined;
  /** A number is a row that does not open. Why it does not is worked out at the end. */
  readonly #problems: (string | number)[] = [];
  /** Positions that lack their own entry, which a row that does not open may have come from. */
  readonly #vacated: number[] = [];
  #unlisted = 0;
  #entries = 0;
  #last: { sequence: number; hash: string | undefined } = { sequence: 0, hash: '' };

  /** Make it in the same snapshot that `head` was read in. */
  constructor(journal: Journal, head: Head | undefined) {
    this.#journal = journal;
    this.#head = head;
    this.end = journal.lastSequence();
  }

  *rows(): Generator<JournalRow> {
    for (const row of this.#journal.forward(-Infinity)) {
      if (row.sequence > this.end) return;
      yield row;
    }
  }

  add(sequence: number, text: string | undefined, previous: string): void {
    this.#entries++;
    if (sequence < 1 || (text === undefined && sequence > (this.#head?.sequence ?? Infinity)))
      return this.#report(sequence);

    const expected = this.#last.sequence + 1;
    if (sequence > expected) this.#report(missing(expected, sequence - 1), expected);
    if (text === undefined) {
      this.#report(sequence, sequence);
    } else if (previous === LOST_LINK) {
      this.#report(
        `The record of the log's end was removed or replaced before entry ${sequence} was written, so entries may have been cut off there.`,
      );
    } else if (sequence === expected && previous !== (this.#last.hash ?? previous)) {
      this.#report(
        `Entry ${sequence} does not follow from the one before it: one of them is from another copy of the key ring.`,
      );
    }
    this.#last = { sequence, hash: text === undefined ? undefined : hashOf(text) };
  }

  finish(): Verification {
    const ending = this.#problemAtEnd();
    const problems = [
      ...this.#problems.map((problem) =>
        typeof problem === 'number' ? this.#whyUnreadable(problem) : problem,
      ),
      ...(this.#unlisted > 0
        ? [`The list leaves out ${counted(this.#unlisted, 'more problem')}.`]
        : []),
      ...(ending ? [ending] : []),
    ];
    return { intact: problems.length === 0, entries: this.#entries, problems };
  }

  #problemAtEnd(): string | undefined {
    const [head, last] = [this.#head, this.#last];
    if (!head)
      return "The record of the log's end was removed or edited, so entries may have been cut off.";
    if (head.sequence > last.sequence) {
      this.#vacated.push(head.sequence);
      return `The log was cut off. ${missing(last.sequence + 1, head.sequence)}`;
    }
    if (head.sequence < last.sequence)
      return `The record of the log's end was replaced with an older one, from entry ${head.sequence}.`;
    return head.hash === (last.hash ?? head.hash)
      ? undefined
      : 'The last entry is not the one that was written last: it is from another copy of the key ring.';
  }

  #whyUnreadable(sequence: number): string {
    const origin = [...this.#vacated, sequence - 1, sequence + 1].find((candidate) =>
      this.#journal.cameFrom(sequence, candidate),
    );
    if (origin !== undefined)
      return `The log was reordered: entry ${origin} was moved to place ${sequence}.`;
    const wasWritten = sequence >= 1 && sequence <= (this.#head?.sequence ?? Infinity);
    return wasWritten
      ? `Entry ${sequence} was edited or replaced.`
      : `Entry ${sequence} was inserted by something other than Countersign.`;
  }

  #report(problem: string | number, vacated?: number): void {
    if (this.#problems.length === MAX_PROBLEMS) return void this.#unlisted++;
    this.#problems.push(problem);
    if (vacated !== undefined) this.#vacated.push(vacated);
  }
}
