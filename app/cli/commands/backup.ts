import { counted } from '../../formats/display.ts';
import { backUpRing, previewRestore, restoreBackup } from '../../operations/backup.ts';
import { examples, type Register } from '../arguments.ts';
import { dayOf, err, out } from '../output.ts';
import { passphrasesFor } from './protecting.ts';

export const register: Register = (program, cli) => {
  program
    .command('backup')
    .description('write the whole ring to one file, protected by the file passphrase')
    .argument('<file>')
    .addHelpText('afterAll', examples('backup ring.countersign-backup'))
    .action(async (file) => {
      const context = await cli.unlock();
      const passphrases = await passphrasesFor(cli, file, 'the backup');
      const result = await backUpRing(context, { out: file, ...passphrases });
      if (result.leftOut.length > 0)
        err.warning(
          `${counted(result.leftOut.length, 'damaged record')} could not be copied. Keep your older backups, and run "countersign doctor".`,
        );
      cli.showWritten(
        file,
        result,
        `Backed up ${counted(result.records, 'record')}, with ${counted(result.keys, 'private key')}, to ${file}.`,
      );
    });

  program
    .command('restore')
    .description('merge a backup into the ring; what the ring has stays')
    .argument('<file>')
    .option('--dry-run', 'say what would be added, and change nothing')
    .addHelpText(
      'afterAll',
      examples('restore ring.countersign-backup --dry-run', 'restore ring.countersign-backup'),
    )
    .action(async (file, { dryRun }) => {
      const context = await cli.unlock();
      const result = await cli.withFilePassphrase(file, async (passphrase) =>
        dryRun
          ? previewRestore(context, { file, passphrase })
          : restoreBackup(context, {
              file,
              passphrase,
              ringPassphrase: await cli.ringPassphrase(),
            }),
      );
      cli.show(result, ({ records, createdAt, added, mended, present }) => {
        const changed = records.filter(({ outcome }) => outcome !== 'present');
        out.table(
          ['KIND', dryRun ? 'WOULD BE' : 'RESULT', 'LABEL'],
          changed.map(({ kind, outcome, label }) => [kind, outcome, label]),
        );
        out.line(
          `Backup of ${dayOf(createdAt)}: ${added} new, ${mended} mended, ${present} already present.${dryRun ? ' Nothing was changed.' : ''}`,
        );
      });
    });
};
