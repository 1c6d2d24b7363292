// Which files a seal leaves out. Its rules are regular expressions from whoever made the bundle, so
// they run on a matcher that never backtracks, and within a budget.
import { Damaged, LimitExceeded } from '../../errors.ts';
import type { ResourceRule } from '../apple/code-resources.ts';
import { matchPattern } from '../keynote/regex-matcher.ts';

/** Enough for Apple's rules on thousands of files that are not in the seal. Sealed files need none. */
const MAX_WORK = 30_000_000;

const asBytes = (text: string) => Buffer.from(text).toString('latin1');

export class SealRules {
  #work = 0;

  /** Where rules of one weight disagree, the file counts. */
  omits(rules: ResourceRule[], path: string): boolean {
    const inOrder = rules.toSorted((a, b) => b.weight - a.weight || +a.omit - +b.omit);
    this.#spend(rules.length);
    return inOrder.find(({ pattern }) => this.#matches(pattern, path))?.omit ?? rules.length > 0;
  }

  #matches(pattern: string, path: string): boolean {
    try {
      return Boolean(matchPattern(asBytes(pattern), asBytes(path), (work) => this.#spend(work)));
    } catch (error) {
      if (error instanceof LimitExceeded) throw error;
      throw new Damaged("The bundle's seal has a rule that cannot be read.", { cause: error });
    }
  }

  #spend(work: number): void {
    if ((this.#work += work) > MAX_WORK)
      throw new LimitExceeded(
        "The rules in the bundle's seal take more work than the limit allows.",
      );
  }
}
