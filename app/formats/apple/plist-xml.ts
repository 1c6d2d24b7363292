// A property list in XML. Apple's readers are not XML parsers, and have disagreed with each other about
// comments and declarations, so this takes only the plain subset that all of them read alike.
import type { PlistBuilder, PlistValue } from './plist-values.ts';

const DECLARATION = /<\?xml(?:[ \t\r\n]+[a-z]+ ?= ?(?:"[\w.-]*"|'[\w.-]*')){1,3}[ \t\r\n]*\?>/y;
/** Without an internal subset, where entities would be defined. The address is never fetched. */
const DOCTYPE = /<!DOCTYPE[ \t\r\n]+plist[\w \t\r\n"'/.:-]*>/y;
const ROOT = /<plist(?:[ \t\r\n]+version ?= ?(?:"[\d.]+"|'[\d.]+'))?[ \t\r\n]*>/y;
const SPACE = /[ \t\r\n]*/y;
const OPENING = /<([a-z]+)[ \t\r\n]*(\/?)>/y;
const CLOSING = /<\/([a-z]+)[ \t\r\n]*>/y;
const REFERENCE = /&(?:([a-z]{2,4})|#(\d{1,7})|#x([\dA-Fa-f]{1,6}));|&/g;
const ENTITIES = new Map(Object.entries({ lt: '<', gt: '>', amp: '&', quot: '"', apos: "'" }));
const CDATA = '<![CDATA[';

export class XmlPlistReader {
  readonly #text: string;
  readonly #builder: PlistBuilder;
  #at = 0;

  constructor(text: string, builder: PlistBuilder) {
    this.#text = text;
    this.#builder = builder;
  }

  read(): PlistValue {
    this.#take(SPACE);
    const encoding = /encoding ?= ?.([\w.-]*)/.exec(this.#take(DECLARATION)?.[0] ?? '')?.[1];
    if (encoding !== undefined && !/^utf-?8$/i.test(encoding) && /[^\0-\x7f]/.test(this.#text))
      throw this.#builder.damaged('it names an encoding other than UTF-8');
    this.#skipComments();
    this.#take(DOCTYPE);
    this.#skipComments();
    if (!this.#take(ROOT)) throw this.#unexpected();
    const value = this.#value(1);
    if (!this.#closes('plist')) throw this.#unexpected();
    this.#skipComments();
    if (this.#at < this.#text.length) throw this.#unexpected();
    return value;
  }

  #value(depth: number): PlistValue {
    const builder = this.#builder;
    builder.countValue(depth);
    const { name, isEmpty } = this.#open();
    if (name === 'array') {
      const values: PlistValue[] = [];
      while (!isEmpty && !this.#closes(name)) values.push(this.#value(depth + 1));
      return values;
    }
    if (name === 'dict') {
      const dictionary = builder.dictionary();
      while (!isEmpty && !this.#closes(name)) {
        const key = this.#open();
        if (key.name !== 'key') throw this.#unexpected();
        builder.add(dictionary, key.isEmpty ? '' : this.#content('key'), this.#value(depth + 1));
      }
      return dictionary;
    }
    const value = this.#scalar(name, isEmpty ? '' : this.#content(name));
    if (value === undefined) throw this.#unexpected();
    return value;
  }

  #scalar(name: string, text: string): PlistValue | undefined {
    if (name === 'string') return text;
    if ((name === 'true' || name === 'false') && text === '') return name === 'true';
    // A leading zero means octal to some readers.
    if (name === 'integer' && /^(-?(0|[1-9]\d{0,19})|0x[\dA-Fa-f]{1,16})$/.test(text))
      return this.#builder.integer(BigInt(text));
    if (name === 'real' && /^[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?$/.test(text))
      return this.#builder.real(Number(text));
    if (name === 'date') {
      const date = new Date(text);
      const isExact = date.toJSON() === text.replace(/(?<=:\d\d)Z$/, '.000Z');
      return isExact ? date : undefined;
    }
    if (name !== 'data') return undefined;
    const digits = text.replace(/[ \t\r\n]+/g, '');
    const bytes = Buffer.from(digits, 'base64');
    return bytes.toString('base64') === digits ? bytes : undefined;
  }

  /** The text up to the end of the element `name`. Line ends stay as they are, as they do for Apple. */
  #content(name: string): string {
    let content = '';
    for (;;) {
      content += this.#unescape(this.#until('<'));
      if (!this.#text.startsWith(CDATA, this.#at)) break;
      this.#at += CDATA.length;
      content += this.#until(']]>');
      this.#at += ']]>'.length;
    }
    if (this.#take(CLOSING)?.[1] !== name) throw this.#unexpected();
    return this.#builder.text(content);
  }

  #unescape(text: string): string {
    if (!text.includes('&')) return text;
    return text.replace(REFERENCE, (_, entity?: string, decimal?: string, hex?: string) => {
      const point = hex ? parseInt(hex, 16) : Number(decimal);
      const character =
        point <= 0x10ffff ? String.fromCodePoint(point) : ENTITIES.get(entity ?? '');
      if (character === undefined) throw this.#unexpected();
      return this.#builder.text(character);
    });
  }

  #open(): { name: string; isEmpty: boolean } {
    this.#skipComments();
    const [, name, slash] = this.#take(OPENING) ?? [];
    if (!name) throw this.#unexpected();
    return { name, isEmpty: slash === '/' };
  }

  #closes(name: string): boolean {
    this.#skipComments();
    const closed = this.#take(CLOSING)?.[1];
    if (closed !== undefined && closed !== name) throw this.#unexpected();
    return closed !== undefined;
  }

  #skipComments(): void {
    for (this.#take(SPACE); this.#text.startsWith('<!--', this.#at); this.#take(SPACE)) {
      this.#at += '<!--'.length;
      // Readers disagree on where `<!-->`, `<!--->` and `--->` end a comment.
      const comment = this.#until('-->');
      if (/^-?>/.test(comment) || comment.endsWith('-')) throw this.#unexpected();
      this.#at += '-->'.length;
    }
  }

  #until(mark: string): string {
    const [start, end] = [this.#at, this.#text.indexOf(mark, this.#at)];
    if (end < 0) throw this.#builder.damaged('it is cut short');
    this.#at = end;
    return this.#text.slice(start, end);
  }

  #take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.#at;
    const match = pattern.exec(this.#text);
    if (match) this.#at = pattern.lastIndex;
    return match;
  }

  #unexpected(): Error {
    let line = 1;
    for (let at = 0; at < this.#at; at++) if (this.#text[at] === '\n') line++;
    return this.#builder.damaged(`line ${line} is not that of a plain property list`);
  }
}
