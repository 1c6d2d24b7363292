// How values are put before a person. The window imports this file too, so it uses nothing of Node's.
/** Controls, bidirectional and other format characters, separators, and letters that draw nothing. */
const HIDDEN = /[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}\u115f\u1160\u3164\uffa0]/gu;

/** Spells out the characters that could hide, reorder or forge part of what a person reads. */
export function visible(text: string): string {
  return text.replace(HIDDEN, (character) => {
    const hex = (character.codePointAt(0) ?? 0).toString(16).toUpperCase();
    return `⟨U+${hex.padStart(4, '0')}⟩`;
  });
}

/** As `visible`, for a text whose line breaks and tabs belong to it. */
export function visibleLines(text: string): string {
  return /[^\n\t -~]/.test(text) ? text.replace(/[^\n\t]+/g, visible) : text;
}

/** At most `length` UTF-16 units of a text, and never half of a surrogate pair. */
export function startOf(text: string, length: number): string {
  return text.length > length ? text.slice(0, length).replace(/[\ud800-\udbff]$/, '') : text;
}

/** Hex in groups of four, for comparing by eye. */
export function grouped(hex: string): string {
  return hex.replace(/(.{4})(?=.)/g, '$1 ');
}

export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${count < 1000 ? count : count.toLocaleString('en')} ${count === 1 ? noun : plural}`;
}

const UNITS: [name: string, seconds: number][] = [
  ['year', 365 * 86_400],
  ['month', 30 * 86_400],
  ['day', 86_400],
  ['hour', 3600],
  ['minute', 60],
];

/** A length of time in the largest unit that it fills twice: "3 days", "90 seconds". */
export function roughDuration(milliseconds: number): string {
  const seconds = Math.abs(milliseconds) / 1000;
  const [name, size] = UNITS.find(([, size]) => seconds >= 2 * size) ?? ['second', 1];
  return counted(Math.round(seconds / size), name);
}

/** Time left as "8:41", or in words once it is more than an hour. */
export function countdown(milliseconds: number): string {
  if (milliseconds > 3_600_000) return roughDuration(milliseconds);
  const seconds = Math.max(0, Math.ceil(milliseconds / 1000));
  return `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, '0')}`;
}

/** Offsets, sixteen bytes a line, and their ASCII. */
export function hexDump(bytes: Uint8Array): string {
  const lines: string[] = [];
  for (let offset = 0; offset < bytes.length; offset += 16) {
    const row = [...bytes.subarray(offset, offset + 16)];
    const hex = grouped(row.map((byte) => byte.toString(16).padStart(2, '0')).join(''));
    const ascii = row
      .map((byte) => (byte >= 0x20 && byte < 0x7f ? String.fromCharCode(byte) : '.'))
      .join('');
    lines.push(`${offset.toString(16).padStart(4, '0')}  ${hex.padEnd(39)}  ${ascii}`);
  }
  return lines.join('\n');
}

/** One labelled value, which the window and the terminal each lay out in their own way. */
export interface Fact {
  label: string;
  value: string;
  /** `hash` is hex to show in groups; `time` is RFC 3339; `code` is shown in a fixed-width face. */
  style?: 'hash' | 'time' | 'code' | undefined;
  /** A remark beside the value. */
  note?: string | undefined;
  /** True where the value is only what someone says, and nothing proves it. */
  claimed?: boolean | undefined;
}

export const commaList = (text: string): string[] =>
  text
    .split(',')
    .map((part) => part.trim())
    .filter(Boolean);

/** Such as "Ada, Ben and Cy". */
export const andList = (names: string[]): string => new Intl.ListFormat('en-GB').format(names);
