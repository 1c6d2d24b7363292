// What the names in one assertion stand for during one query.
import { InvalidInput } from '../../errors.ts';

/** Steps of matching, and bytes of joining, for one assertion. Each has its own, so none can starve another. */
const MAX_WORK = 5_000_000;

/** A runtime error (RFC 2704, section 5.3.4). It makes the test of its clause false. */
export class Fault extends InvalidInput {}

/** The byte string of an attribute, if it is set. */
export type Lookup = (name: string) => string | undefined;

export class Scope {
  /** `_0`, `_1` and so on, from the last match. */
  captures: string[] = [];
  readonly #constants: ReadonlyMap<string, string>;
  readonly #attribute: Lookup;
  #work = 0;

  constructor(constants: ReadonlyMap<string, string>, attribute: Lookup = () => undefined) {
    this.#constants = constants;
    this.#attribute = attribute;
  }

  read(name: string): string {
    if (/^_(0|[1-9]\d*)$/.test(name)) return this.captures[Number(name.slice(1))] ?? '';
    return this.#constants.get(name) ?? this.#attribute(name) ?? '';
  }

  spend(work: number): void {
    if ((this.#work += work) > MAX_WORK)
      throw new Fault(
        `The assertion takes too much work; the limit is ${MAX_WORK.toLocaleString('en')} steps.`,
      );
  }
}
