import { counted } from '../../../formats/display.ts';
import { examples, type Register } from '../../../terminal/arguments.ts';
import { dayOf, err, out } from '../../../terminal/output.ts';
import { passphrasesFor } from '../../../terminal/passphrases.ts';
import { backUpRing, previewRestore, restoreBackup } from '../operations/index.ts';

const OUTCOMES: Record<string, string> = {
  withdrawn: 'left out: you withdrew or replaced it',
  conflict: 'left out: yours differs, and stays',
};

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
      cli.showWritten(
        file,
        result,
        `${result.failure ? 'Saved' : 'Backed up'} ${counted(result.records, 'record')}, with ${counted(result.keys, 'private key')}, to ${file}.`,
      );
      if (result.failure) cli.fail(result.failure);
      else if (!result.verified)
        err.warning(
          'A pipe cannot be read back, so its keys do not count as backed up. They do once you have restored the file that arrived.',
        );
    });

  program
    .command('restore')
    .description(
      'merge a backup or another ring file into the ring; no key is lost, and no limit lifted',
    )
    .argument('<file>')
    .option('--dry-run', 'say what would change, and change nothing')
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
      for (const warning of result.warnings) err.warning(warning);
      cli.show(result, ({ records, createdAt, added, mended, updated, removed, present }) => {
        const listed = records.filter(({ outcome }) => outcome !== 'present');
        out.table(
          ['KIND', dryRun ? 'WOULD BE' : 'RESULT', 'LABEL'],
          listed.map(({ kind, outcome, binned, label }) => [
            kind,
            binned ? 'moved to the bin' : (OUTCOMES[outcome] ?? outcome),
            label,
          ]),
        );
        const changes = updated + removed > 0 ? `${updated} updated, ${removed} removed, ` : '';
        out.line(
          `Backup of ${dayOf(createdAt)}: ${added} new, ${mended} mended, ${changes}${present} already present.${dryRun ? ' Nothing was changed.' : ''}`,
        );
      });
    });
};
