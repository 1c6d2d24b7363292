// Reads BER and DER with asn1js, and gives the result a shape that is safe to walk: a step that does
// not find what it expects throws Damaged, naming the structure.
import * as asn1js from 'asn1js';
import { asBuffer } from '../crypto/bytes.ts';
import { Damaged, LimitExceeded, parsing } from '../errors.ts';

const MAX_DEPTH = 32;
const MAX_NODES = 500_000;

/** Identifier octets, less the bit that says "constructed". */
export const TAG = {
  boolean: 0x01,
  integer: 0x02,
  bitString: 0x03,
  octetString: 0x04,
  null: 0x05,
  oid: 0x06,
  utf8String: 0x0c,
  sequence: 0x10,
  set: 0x11,
  printableString: 0x13,
  ia5String: 0x16,
  utcTime: 0x17,
  generalizedTime: 0x18,
  bmpString: 0x1e,
  context: (number: number): number => 0x80 | number,
};

export class Asn1 {
  readonly #block: asn1js.AsnType;
  readonly #what: string;

  private constructor(block: asn1js.AsnType, what: string) {
    this.#block = block;
    this.#what = what;
  }

  /** `what` names the structure in errors. Bytes after the first value are an error unless allowed. */
  static parse(bytes: Uint8Array, what: string, { allowTrailing = false } = {}): Asn1 {
    const { offset, result } = parsing(what, () =>
      asn1js.fromBER(bytes, { maxDepth: MAX_DEPTH, maxNodes: MAX_NODES, parseEmbedded: false }),
    );
    if (offset === -1 && /maximum/i.test(result.error)) {
      if (/depth/i.test(result.error)) {
        throw new LimitExceeded(
          `The ${what} is nested too deeply; the limit is ${MAX_DEPTH} levels.`,
        );
      }
      if (/node/i.test(result.error)) {
        throw new LimitExceeded(`The ${what} has too many parts; the limit is ${MAX_NODES}.`);
      }
    }
    if (offset === -1) throw new Damaged(`The ${what} is damaged or cut short.`);
    if (offset !== bytes.length && !allowTrailing)
      throw new Damaged(`The ${what} has stray bytes after its end.`);
    return new Asn1(result, what);
  }

  /** The whole encoding, exactly as it arrived. */
  get encoded(): Uint8Array {
    return this.#block.valueBeforeDecodeView;
  }

  get tag(): number {
    return (this.encoded[0] ?? 0) & ~0x20;
  }

  /** The bytes after the tag and length. */
  get content(): Uint8Array {
    return this.encoded.subarray(
      this.#block.idBlock.blockLength + this.#block.lenBlock.blockLength,
    );
  }

  get children(): Asn1[] {
    const { idBlock, valueBlock } = this.#block;
    if (!idBlock.isConstructed || !('value' in valueBlock) || !Array.isArray(valueBlock.value))
      return [];
    return valueBlock.value.map((child) => new Asn1(child as asn1js.AsnType, this.#what));
  }

  at(index: number): Asn1 {
    return this.children[index] ?? this.#unexpected();
  }

  /** The child with the context-specific tag `[number]`. */
  tagged(number: number): Asn1 | undefined {
    return this.children.find((child) => child.tag === TAG.context(number));
  }

  expect(tag: number): this {
    return this.tag === tag ? this : this.#unexpected();
  }

  oid(): string {
    return this.#block instanceof asn1js.ObjectIdentifier && this.content.length <= 64
      ? this.#block.getValue()
      : this.#unexpected();
  }

  /** A count or version. One too large for a number comes back rounded, which limits still catch. */
  count(): number {
    const { content } = this.expect(TAG.integer);
    if (content.length === 0 || (content[0] ?? 0) >= 0x80) this.#unexpected();
    return content.reduce((value, byte) => value * 256 + byte, 0);
  }

  /** The value of an OCTET STRING, which may be implicitly tagged, and in BER may come in pieces. */
  octets(): Uint8Array {
    if (this.tag !== TAG.octetString && this.tag < 0x80) this.#unexpected();
    return this.#block.idBlock.isConstructed
      ? Buffer.concat(this.children.map((piece) => piece.octets()))
      : this.content;
  }

  /** The value of a BIT STRING of whole bytes. */
  bits(): Uint8Array {
    const { content } = this.expect(TAG.bitString);
    return content[0] === 0 ? content.subarray(1) : this.#unexpected();
  }

  text(): string {
    return this.#block instanceof asn1js.BaseStringBlock
      ? this.#block.getValue()
      : this.#unexpected();
  }

  /** A UTCTime or GeneralizedTime in the form that RFC 5280 allows. */
  time(): Date {
    let digits = asBuffer(this.content).toString('latin1');
    if (this.tag === TAG.utcTime) digits = (digits < '50' ? '20' : '19') + digits;
    else this.expect(TAG.generalizedTime);

    const iso = digits.replace(
      /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)Z$/,
      '$1-$2-$3T$4:$5:$6.000Z',
    );
    const date = new Date(iso);
    return date.toJSON() === iso ? date : this.#unexpected();
  }

  #unexpected(): never {
    throw new Damaged(`The ${this.#what} is damaged: its structure is not the expected one.`);
  }
}
