// Dates and lengths of time as people type them. What could be read in two ways is refused, not guessed.
import { InvalidInput } from '../errors.ts';

const MONTHS = [
  'january',
  'february',
  'march',
  'april',
  'may',
  'june',
  'july',
  'august',
  'september',
  'october',
  'november',
  'december',
];
export const DAY_MS = 86_400_000;

/** A bare "m" could be minutes or months, so it is neither. */
const UNITS: [names: RegExp, unit: { milliseconds: number } | { months: number }][] = [
  [/^(s|secs?|seconds?)$/, { milliseconds: 1000 }],
  [/^(mins?|minutes?)$/, { milliseconds: 60_000 }],
  [/^(h|hrs?|hours?)$/, { milliseconds: 3_600_000 }],
  [/^(d|days?)$/, { milliseconds: DAY_MS }],
  [/^(w|weeks?)$/, { milliseconds: 7 * DAY_MS }],
  [/^(mo|months?)$/, { months: 1 }],
  [/^(y|yrs?|years?)$/, { months: 12 }],
];

export interface DateReading {
  /** The input that a form should point at. */
  field: string;
  /** A day with no time means its first second, or with `end` its last. */
  edge?: 'start' | 'end';
  /** What a length of time counts from. */
  from?: Date;
}

function addMonths(from: Date, months: number): Date {
  const date = new Date(from);
  date.setUTCMonth(date.getUTCMonth() + months);
  // 31 January and a month is the end of February, not a day in March.
  if (date.getUTCDate() !== from.getUTCDate()) date.setUTCDate(0);
  return date;
}

function readLength(text: string, from: Date, field: string): Date | undefined {
  const [, count, name = ''] = /^(?:in |\+)?(\d{1,9}) ?([a-z]+)$/.exec(text) ?? [];
  if (name === 'm')
    throw new InvalidInput(
      `"${text}" could be minutes or months. Write ${count}min or ${count}mo.`,
      field,
    );
  const unit = UNITS.find(([names]) => names.test(name))?.[1];
  if (!unit) return undefined;
  return 'months' in unit
    ? addMonths(from, Number(count) * unit.months)
    : new Date(from.getTime() + Number(count) * unit.milliseconds);
}

/** Year, month and day. */
function readDay(text: string, field: string): number[] | undefined {
  const words = text
    .replace(/(\d)(st|nd|rd|th)\b/, '$1')
    .replace(/^(mon|tue|wed|thu|fri|sat|sun)[a-z]*/, '')
    .split(/[\s,./年月日-]+|\bof\b/)
    .filter(Boolean);
  const parts =
    words.length === 1 ? (/^(\d{4})(\d\d)(\d\d)$/.exec(words[0] ?? '')?.slice(1) ?? []) : words;
  const monthOf = (word: string) =>
    word.length >= 3 ? MONTHS.findIndex((name) => name.startsWith(word)) + 1 : 0;
  const [a = '', b = '', c = ''] = parts;
  if (parts.length !== 3 || !parts.every((part) => /^\d+$/.test(part) || monthOf(part)))
    return undefined;

  if (/^\d{4}$/.test(a)) return [Number(a), monthOf(b) || Number(b), Number(c)];
  if (!/^\d{4}$/.test(c))
    throw new InvalidInput(
      `Write the year of "${text}" with four digits, as in 2030-03-04.`,
      field,
    );
  if (monthOf(a)) return [Number(c), monthOf(a), Number(b)];
  if (monthOf(b)) return [Number(c), monthOf(b), Number(a)];
  if (Number(a) > 12 || Number(a) === Number(b)) return [Number(c), Number(b), Number(a)];
  if (Number(b) > 12) return [Number(c), Number(a), Number(b)];
  const [first, second] = [a, b].map((part) => part.padStart(2, '0'));
  throw new InvalidInput(
    `"${text}" could be two different days. Write ${c}-${second}-${first} or ${c}-${first}-${second}.`,
    field,
  );
}

const CLOCK =
  /(?:[t ]|,? at |, )(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?([ap]m)? ?(?:z|utc|gmt)? ?(?:([+-])(\d\d):?([0-5]\d)?)?$/;

function readMoment(text: string, { field, edge }: DateReading): Date | undefined {
  const clock = CLOCK.exec(text);
  const [year, month = NaN, day = NaN] = readDay(text.slice(0, clock?.index), field) ?? [];
  if (year === undefined) return undefined;

  const [
    ,
    hours = '0',
    minutes = '0',
    seconds = '0',
    half,
    sign = '+',
    zoneHours = '0',
    zoneMinutes = '0',
  ] = clock ?? [];
  const hour = half ? (Number(hours) % 12) + (half === 'pm' ? 12 : 0) : Number(hours);
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  const isReal =
    date.getUTCMonth() === month - 1 &&
    date.getUTCDate() === day &&
    Number(hours) <= (half ? 12 : 23) &&
    Number(minutes) < 60 &&
    Number(seconds) <= 60 &&
    Number(zoneHours) < 24;
  if (!isReal) throw new InvalidInput(`There is no such date or time as "${text}".`, field);

  if (!clock) return new Date(date.getTime() + (edge === 'end' ? DAY_MS - 1000 : 0));
  const offset = Number(`${sign}1`) * (Number(zoneHours) * 60 + Number(zoneMinutes));
  date.setUTCHours(hour, Number(minutes) - offset, Number(seconds));
  return date;
}

/**
 * Reads a date ("2030-03-04", "4 March 2030 14:00 +01:00", "today") or a length of time ("90d", "2 years"),
 * to a whole second. With no zone it is UTC, so that it means the same on every machine.
 */
export function parseDate(typed: string, reading: DateReading): Date {
  const { field, from = new Date() } = reading;
  const text = typed
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\u2010-\u2015\u2212]/g, '-')
    .replace(/\s+/g, ' ')
    .trim()
    .slice(0, 100);
  const dayAfter = (days: number) =>
    new Date(Date.now() + days * DAY_MS).toISOString().slice(0, 10);
  // OpenSSL prints the year after the time.
  const reordered = text.replace(/^([a-z]{3} \d+) (\d\d:[\d:]+) (\d{4})/, '$1 $3 $2');
  const spelled = text === 'today' ? dayAfter(0) : text === 'tomorrow' ? dayAfter(1) : reordered;

  const date =
    text === 'now' ? new Date() : (readLength(text, from, field) ?? readMoment(spelled, reading));
  if (!date)
    throw new InvalidInput(
      `"${text}" is not a date. Write one such as 2030-03-04, or a length of time such as 90d or 2y.`,
      field,
    );
  if (!(date.getUTCFullYear() >= 1 && date.getUTCFullYear() <= 9999))
    throw new InvalidInput(`"${text}" is outside the years 1 to 9999.`, field);
  return new Date(Math.floor(date.getTime() / 1000) * 1000);
}

/** In UTC and whole seconds: 2030-03-04T14:00:00Z. */
export function toRfc3339(date: Date): string {
  return date.toISOString().replace(/\.\d+Z$/, 'Z');
}

/** Rounded up, so that a rule's limit on days of validity is never passed by part of one. */
export function daysBetween(start: Date | number, end: Date | number): number {
  return Math.ceil((Number(end) - Number(start)) / DAY_MS);
}
