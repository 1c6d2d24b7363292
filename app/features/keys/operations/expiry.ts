import * as z from 'zod';
import { InvalidInput, NotFound } from '../../../errors.ts';
import { parseDate } from '../../../formats/dates.ts';
import { DOCUMENT_FORMATS } from '../../../formats/documents.ts';
import { FILE, operation } from '../../../workspace/operation.ts';
import { expiries, expiryNoticeOf, isDue } from '../expiry.ts';
import { writeCalendar } from '../format/calendar.ts';

const REMINDER_DAYS = [30, 7];

/** What is due by `within`, or with `all` everything that has an end. */
export const listExpiries = operation(
  {
    within: z.string().default('30d'),
    all: z.boolean().default(false),
    expired: z.boolean().default(true),
  },
  ({ workspace: { ring } }, { within, all, expired }) => {
    const horizon = parseDate(/^\d{1,5}$/.test(within) ? `${within}d` : within, {
      field: 'within',
      edge: 'end',
    });
    if (horizon.getTime() < Date.now() - 60_000)
      throw new InvalidInput(
        `"${within}" is in the past. Give a length of time such as 30d.`,
        'within',
      );
    const rows = expiries(ring, horizon, {
      start: expired ? undefined : new Date(),
      end: all ? undefined : horizon,
    });
    const due = rows.filter(isDue);
    return { until: horizon.toISOString(), due: due.length, items: all ? rows : due };
  },
);

export const expiryNotice = operation({}, ({ workspace: { ring } }) => expiryNoticeOf(ring));

export const exportExpiryCalendar = operation(
  { out: FILE },
  async ({ workspace: { ring }, files }, { out }) => {
    const now = new Date();
    const events = expiries(ring, now, { start: now })
      .filter(({ state }) => state === 'expiring' || state === 'later')
      .map(({ sha256, label, format, subject, issuer, notAfter }) => ({
        uid: `${sha256}@countersign`,
        at: new Date(notAfter),
        summary: `Expires: ${label}`,
        description: `The ${DOCUMENT_FORMATS[format].noun} "${subject}"${issuer ? `, issued by ${issuer}` : ''}.\nSHA-256: ${sha256}`,
        reminders: REMINDER_DAYS,
      }));
    if (events.length === 0)
      throw new NotFound(
        'Nothing in the key ring has an end that is still to come, so there is no calendar to write.',
      );
    await files.write(out, writeCalendar(events));
    return { file: files.nameOf(out), events: events.length };
  },
);
