import { createSubscriber } from 'svelte/reactivity';
import { roughDuration } from '../../app/formats/display.ts';

const SOON_MS = 30 * 86_400_000;

const subscribe = createSubscriber((update) => {
  const timer = setInterval(update, 1000);
  return () => clearInterval(timer);
});

/** The time, in a way that makes a view that reads it update each second. */
export function now(): number {
  subscribe();
  return Date.now();
}

const DATE = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium' });
const TIME = new Intl.DateTimeFormat(undefined, { timeStyle: 'short' });

export function formatDate(time: string | number): string {
  const date = new Date(time);
  return Number.isNaN(date.getTime()) ? '' : DATE.format(date);
}

/** "14:02 today", or with the date. */
export function formatTime(time: string | number): string {
  const date = formatDate(time);
  if (date === '') return '';
  const clock = TIME.format(new Date(time));
  return date === formatDate(Date.now()) ? `${clock} today` : `${date}, ${clock}`;
}

interface Validity {
  tone: 'good' | 'warning' | 'danger';
  /** One word for a list. */
  word: string;
  sentence: string;
}

export function validityOf({
  notBefore,
  notAfter,
  revoked,
}: {
  notBefore?: string | undefined;
  notAfter?: string | undefined;
  revoked?: boolean;
}): Validity | undefined {
  if (revoked) return { tone: 'danger', word: 'Revoked', sentence: 'Revoked' };
  const untilStart = notBefore ? Date.parse(notBefore) - Date.now() : 0;
  if (untilStart > 0)
    return {
      tone: 'warning',
      word: 'Not yet valid',
      sentence: `Valid in ${roughDuration(untilStart)}`,
    };
  if (!notAfter) return undefined;
  const left = Date.parse(notAfter) - Date.now();
  if (left < 0)
    return { tone: 'danger', word: 'Expired', sentence: `Expired ${roughDuration(left)} ago` };
  const sentence = `Expires in ${roughDuration(left)}`;
  return left < SOON_MS
    ? { tone: 'warning', word: 'Expires soon', sentence }
    : { tone: 'good', word: 'Valid', sentence };
}
