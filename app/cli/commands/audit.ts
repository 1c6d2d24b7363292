import { counted } from '../../formats/display.ts';
import { listAudit, verifyAudit } from '../../operations/audit/index.ts';
import { examples, type Register, wholeNumber } from '../arguments.ts';
import { localTime, out } from '../output.ts';

export const register: Register = (program, cli) => {
  const audit = program
    .command('audit')
    .description('read and check the audit log')
    .addHelpText('after', examples('audit list --limit 20', 'audit verify'));

  audit
    .command('list')
    .description('list entries, oldest first')
    .option('--limit <n>', 'only the latest n', wholeNumber(1, Number.MAX_SAFE_INTEGER))
    .action(async ({ limit }) => {
      const entries = (await listAudit(await cli.unlock(), { limit })).reverse();
      cli.show(entries, () =>
        out.table(
          ['#', 'TIME', 'DECISION', 'WHO', 'KEY', 'WHAT'],
          entries.map(({ sequence, time, decision, requester, key, summary, reason }) => [
            String(sequence),
            localTime(time),
            decision,
            requester?.name,
            key?.label,
            reason ? `${summary}: ${reason}` : summary,
          ]),
        ),
      );
    });

  audit
    .command('verify')
    .description('check that no entry was edited, removed, reordered or cut off')
    .action(async () => {
      const result = await verifyAudit(await cli.unlock(), {});
      cli.show(
        result,
        ({ intact, entries }) =>
          intact &&
          out.line(`The audit log is intact: ${counted(entries, 'entry', 'entries')}.`, 'green'),
      );
      if (!result.intact) cli.fail(`The audit log is broken. ${result.problems.join(' ')}`);
    });
};
