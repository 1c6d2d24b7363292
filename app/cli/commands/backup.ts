import { counted } from '../../formats/display.ts';
import { backUpRing, previewRestore, restoreBackup } from '../../operations/backup.ts';
import { examples, type Register } from '../arguments.ts';
import { err, out } from '../output.ts';

export const register: Register = (program, cli) => {
  program
    .command('backup')
    .description('write the whole ring to one file, protected by the file passphrase')
    .argument('<file>')
    .addHelpText('after', examples('backup ring.countersign-backup'))
    .action(async (file) => {
      const context = await cli.unlock();
      context.files.checkWritable(file);
      const ringPassphrase = await cli.ringPassphrase();
      const result = await backUpRing(context, {
        out: file,
        ringPassphrase,
        passphrase: await cli.newSecret(cli.fileSource('the backup')),
      });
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
    .option('--preview', 'say what would be added, and change nothing')
    .addHelpText(
      'after',
      examples('restore ring.countersign-backup --preview', 'restore ring.countersign-backup'),
    )
    .action(async (file, { preview }) => {
      const context = await cli.unlock();
      const result = await cli.withFilePassphrase(file, async (passphrase) =>
        preview
          ? previewRestore(context, { file, passphrase })
          : restoreBackup(context, {
              file,
              passphrase,
              ringPassphrase: await cli.ringPassphrase(),
            }),
      );
      cli.show(result, ({ records, createdAt, added, mended, present }) => {
        const changed = records.filter(({ outcome }) => outcome !== 'present');
        if (changed.length > 0)
          out.table(
            ['KIND', preview ? 'WOULD BE' : 'RESULT', 'LABEL'],
            changed.map(({ kind, outcome, label }) => [kind, outcome, label]),
          );
        out.line(
          `Backup of ${createdAt.slice(0, 10)}: ${added} new, ${mended} mended, ${present} already present.${preview ? ' Nothing was changed.' : ''}`,
        );
      });
    });
};
