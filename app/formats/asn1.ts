// BER and DER in a shape that is safe to walk: a step that does not find what it expects throws
// Damaged, naming the structure. A value is decoded only when it is asked for.
import { BaseStringBlock, fromBER } from 'asn1js';
import { asBuffer } from '../crypto/bytes.ts';
import { Damaged, parsing } from '../errors.ts';
import { BerReader, CONSTRUCTED, type Frame } from './ber.ts';
import { decodeOid } from './oids.ts';

const MAX_OID_BYTES = 64;
const MAX_TEXT_BYTES = 65_536;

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

const ASCII_STRINGS = [TAG.printableString, TAG.ia5String];
const TIME = /^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)Z$/;

export class Asn1 {
  readonly #reader: BerReader;
  readonly #frame: Frame;
  #children: Asn1[] | undefined;

  private constructor(reader: BerReader, frame: Frame) {
    this.#reader = reader;
    this.#frame = frame;
  }

  /** `what` names the structure in errors. Bytes after the first value are an error unless allowed. */
  static parse(bytes: Uint8Array, what: string, { allowTrailing = false } = {}): Asn1 {
    const frame = new BerReader(bytes, what).check();
    if (frame.end !== bytes.length && !allowTrailing)
      throw new Damaged(`The ${what} has stray bytes after its end.`);
    return new Asn1(new BerReader(new Uint8Array(bytes.subarray(0, frame.end)), what), frame);
  }

  /** The whole encoding, exactly as it arrived. */
  get encoded(): Uint8Array {
    return this.#reader.bytes.subarray(this.#frame.start, this.#frame.end);
  }

  get tag(): number {
    return (this.#reader.bytes[this.#frame.start] ?? 0) & ~CONSTRUCTED;
  }

  /** The bytes after the tag and length. */
  get content(): Uint8Array {
    return this.#reader.bytes.subarray(this.#frame.contentStart, this.#frame.end);
  }

  get children(): Asn1[] {
    return (this.#children ??= [...this.eachChild()]);
  }

  /** As `children`, for a long list: none of them is kept. */
  *eachChild(): Generator<Asn1> {
    let start = this.#frame.contentStart;
    for (let frame; (frame = this.#reader.childAt(this.#frame, start)); start = frame.end)
      yield new Asn1(this.#reader, frame);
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
    return (
      parsing(this.#reader.what, () => decodeOid(this.#primitive(MAX_OID_BYTES))) ??
      this.#unexpected()
    );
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
    return this.#frame.isConstructed
      ? Buffer.concat(this.children.map((piece) => piece.octets()))
      : this.content;
  }

  /** The value of a BIT STRING of whole bytes. */
  bits(): Uint8Array {
    const { content } = this.expect(TAG.bitString);
    return content[0] === 0 ? content.subarray(1) : this.#unexpected();
  }

  text(): string {
    const encoded = this.#primitive(MAX_TEXT_BYTES);
    // asn1js is slow over the plain ASCII that most names are.
    if (ASCII_STRINGS.includes(this.tag)) {
      const ascii = asBuffer(this.content).toString('latin1');
      if (/^[ -~]*$/.test(ascii)) return ascii;
    }
    const { offset, result } = parsing(this.#reader.what, () => fromBER(encoded));
    return offset !== -1 && result instanceof BaseStringBlock
      ? result.getValue()
      : this.#unexpected();
  }

  /** A UTCTime or GeneralizedTime in the form that RFC 5280 allows. */
  time(): Date {
    let digits = asBuffer(this.content).toString('latin1');
    if (this.tag === TAG.utcTime) digits = (digits < '50' ? '20' : '19') + digits;
    else this.expect(TAG.generalizedTime);

    const [, year, month, day, hour, minute, second] = TIME.exec(digits) ?? this.#unexpected();
    const date = new Date(`${year}-${month}-${day}T${hour}:${minute}:${second}Z`);
    // Date takes 30 February for a day in March.
    return date.getUTCDate() === Number(day) ? date : this.#unexpected();
  }

  #primitive(maxBytes: number): Uint8Array {
    return this.#frame.end - this.#frame.contentStart > maxBytes || this.#frame.isConstructed
      ? this.#unexpected()
      : this.encoded;
  }

  #unexpected(): never {
    throw new Damaged(
      `The ${this.#reader.what} is damaged: its structure is not the expected one.`,
    );
  }
}
