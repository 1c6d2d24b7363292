// What the names in one assertion stand for during one query.
import { InvalidInput, LimitExceeded } from '../../errors.ts';

/** Steps of matching, and bytes of joining, for one assertion. Running out costs only that one its say. */
const MAX_WORK = 3_000_000;
/** For all the assertions of a text, or of a query. Running out leaves no answer at all. */
const MAX_EFFORT = 10_000_000;

export class Effort {
  #work = 0;

  spend(work: number): void {
    this.#work += work;
    this.check();
  }

  /** For whoever catches the errors of one assertion, and must let this one through. */
  check(): void {
    if (this.#work > MAX_EFFORT)
      throw new LimitExceeded(
        `These KeyNote assertions take too much work; the limit is ${MAX_EFFORT.toLocaleString('en')} steps.`,
      );
  }
}

/** A runtime error (RFC 2704, section 5.3.4). It makes the test of its clause false. */
export class Fault extends InvalidInput {}

/** The byte string of an attribute, if it is set. */
export type Lookup = (name: string) => string | undefined;

export class Scope {
  /** `_0`, `_1` and so on, from the last match. */
  captures: string[] = [];
  readonly #constants: ReadonlyMap<string, string>;
  readonly #attribute: Lookup;
  readonly #effort: Effort;
  #work = 0;

  constructor(
    constants: ReadonlyMap<string, string>,
    attribute: Lookup = () => undefined,
    effort = new Effort(),
  ) {
    this.#effort = effort;
    this.#constants = constants;
    this.#attribute = attribute;
  }

  read(name: string): string {
    this.spend(name.length >> 4);
    const value = /^_(0|[1-9]\d*)$/.test(name)
      ? this.captures[Number(name.slice(1))]
      : (this.#constants.get(name) ?? this.#attribute(name));
    // A short name can stand for a long text, which is then compared.
    this.spend((value?.length ?? 0) >> 4);
    return value ?? '';
  }

  spend(work: number): void {
    if (this.#work <= MAX_WORK) this.#effort.spend(work);
    if ((this.#work += work) > MAX_WORK)
      throw new Fault(
        `The assertion takes too much work; the limit is ${MAX_WORK.toLocaleString('en')} steps.`,
      );
  }
}
