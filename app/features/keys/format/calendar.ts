// Calendar files (RFC 5545).
import { toRfc3339 } from '../../../formats/dates.ts';
import { visibleLines } from '../../../formats/display.ts';

const MAX_LINE_BYTES = 75;

export interface CalendarEvent {
  /** Stays the same, so that importing a newer file updates the event and does not repeat it. */
  uid: string;
  at: Date;
  summary: string;
  description: string;
  /** How many days beforehand to remind. */
  reminders: number[];
}

const stamp = (date: Date) => toRfc3339(date).replace(/[-:]/g, '');
const escaped = (text: string) =>
  visibleLines(text)
    .replace(/[\\;,]/g, '\\$&')
    .replaceAll('\n', '\\n');

/** Section 3.1 counts bytes, and a character must not be split. */
function folded(line: string): string {
  let [text, used] = ['', 0];
  for (const character of line) {
    const size = Buffer.byteLength(character);
    if (used + size > MAX_LINE_BYTES) [text, used] = [`${text}\r\n `, 1];
    [text, used] = [text + character, used + size];
  }
  return `${text}\r\n`;
}

function eventLines({ uid, at, summary, description, reminders }: CalendarEvent): string[] {
  return [
    'BEGIN:VEVENT',
    `UID:${escaped(uid)}`,
    `DTSTAMP:${stamp(new Date())}`,
    `DTSTART:${stamp(at)}`,
    `SUMMARY:${escaped(summary)}`,
    `DESCRIPTION:${escaped(description)}`,
    'TRANSP:TRANSPARENT',
    ...reminders.flatMap((days) => [
      'BEGIN:VALARM',
      'ACTION:DISPLAY',
      `DESCRIPTION:${escaped(summary)}`,
      `TRIGGER:-P${days}D`,
      'END:VALARM',
    ]),
    'END:VEVENT',
  ];
}

export function writeCalendar(events: CalendarEvent[]): string {
  return [
    'BEGIN:VCALENDAR',
    'VERSION:2.0',
    'PRODID:-//Countersign//Expiry//EN',
    ...events.flatMap(eventLines),
    'END:VCALENDAR',
  ]
    .map(folded)
    .join('');
}
