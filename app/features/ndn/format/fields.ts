import { Name } from '@ndn/packet';
import { Decoder } from '@ndn/tlv';
import { Damaged, parsing } from '../../../errors.ts';

/** The elements of one TLV value. Whatever is wrong with them is reported as damage to `what`. */
export class Fields {
  readonly elements: Decoder.Tlv[] = [];
  readonly #what: string;

  /** With `known`, any other type that the packet format calls critical is refused. */
  constructor(bytes: Uint8Array, what: string, known?: number[]) {
    this.#what = what;
    for (const decoder = new Decoder(bytes); !decoder.eof;) {
      const element = parsing(what, () => decoder.read());
      const isCritical = element.type <= 31 || element.type % 2 === 1;
      if (known && isCritical && !known.includes(element.type))
        throw this.damage(`it has an unknown element ${element.type}`);
      this.elements.push(element);
    }
  }

  all(type: number): Uint8Array[] {
    return this.elements.filter((element) => element.type === type).map(({ value }) => value);
  }

  has(type: number): boolean {
    return this.elements.some((element) => element.type === type);
  }

  bytes(type: number, length?: number): Uint8Array {
    const { value } = this.#one(type);
    if (length !== undefined && value.length !== length)
      throw this.damage(`element ${type} has ${value.length} bytes in place of ${length}`);
    return value;
  }

  text(type: number): string {
    return new TextDecoder().decode(this.bytes(type));
  }

  number(type: number): number {
    return parsing(this.#what, () => this.#one(type).nni);
  }

  /** The Name that the element `type` holds. */
  name(type: number): Name {
    return parsing(this.#what, () => this.#one(type).vd.decode(Name));
  }

  damage(why: string): Damaged {
    return new Damaged(`The ${this.#what} is malformed: ${why}.`);
  }

  #one(type: number): Decoder.Tlv {
    const [first, second] = this.elements.filter((element) => element.type === type);
    if (!first || second) throw this.damage(`element ${type} is ${first ? 'repeated' : 'missing'}`);
    return first;
  }
}
