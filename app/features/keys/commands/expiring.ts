import { counted, roughDuration } from '../../../formats/display.ts';
import { examples, type Register, WHEN_HELP } from '../../../terminal/arguments.ts';
import { dayOf, err, out, timeOf } from '../../../terminal/output.ts';
import type { ExpiryRow } from '../expiry.ts';
import { exportExpiryCalendar, listExpiries } from '../operations/expiry.ts';

function stateWords({ state, notAfter }: ExpiryRow): string {
  const distance = roughDuration(Date.parse(notAfter) - Date.now());
  if (state === 'expired') return `expired ${distance} ago`;
  return state === 'expiring' || state === 'later' ? `in ${distance}` : state;
}

export const register: Register = (program, cli) => {
  program
    .command('expiring')
    .description('list what has expired or soon will, and exit with 1 if there is any')
    .option('--within <when>', WHEN_HELP, '30d')
    .option('--all', 'list everything that has an end, as a timeline')
    .option('--no-expired', 'leave out what has already expired')
    .option('--calendar <file>', 'in place of listing, write every coming end to a calendar file')
    .addHelpText('afterAll', examples('expiring --within 30d', 'expiring --calendar expiry.ics'))
    .action(async ({ calendar, ...options }) => {
      const context = await cli.unlock();
      if (calendar !== undefined) {
        const result = await exportExpiryCalendar(context, { out: calendar });
        return cli.showWritten(
          calendar,
          result,
          `Wrote ${counted(result.events, 'event')} to ${calendar}.`,
        );
      }

      const result = await listExpiries(context, options);
      cli.show(result, ({ items, until }) => {
        if (items.length > 0) {
          out.table(
            ['ID', 'EXPIRES', 'STATE', 'FORMAT', 'LABEL'],
            items.map((row) => [
              row.id,
              dayOf(row.notAfter),
              stateWords(row),
              row.formatName,
              row.label,
            ]),
          );
        } else if (process.stderr.isTTY) {
          // cron mails whatever a job prints, so good news is only for a person.
          err.line(`Nothing needs renewing before ${timeOf(until)}.`);
        }
      });
      if (result.due > 0)
        cli.fail(
          `${counted(result.due, 'item needs', 'items need')} renewing. Move to the bin what you no longer use.`,
        );
    });
};
