import { counted } from '../../../formats/display.ts';
import { examples, type Register, wholeNumber } from '../../../terminal/arguments.ts';
import { dayOf, out } from '../../../terminal/output.ts';
import { KEEP } from '../operations/auto-backup.ts';
import {
  autoBackupStatus,
  backUpToFolder,
  turnOffAutoBackup,
  turnOnAutoBackup,
} from '../operations/index.ts';

type Status = Awaited<ReturnType<typeof autoBackupStatus>>;

function printStatus({ enabled, folder, keep, backups }: Status): void {
  if (!enabled)
    return out.line('Automatic backups are off. "countersign auto-backup on FOLDER" starts them.');
  if (folder === undefined) return;
  out.line(`The ring is backed up to ${folder} after each change. The newest ${keep} are kept.`);
  out.table(
    ['MADE', 'HOLDS', 'FILE', 'NOTE'],
    backups.map(({ createdAt, keys, name, keysGone, whole }) => [
      dayOf(createdAt),
      `${counted(keys, 'key')}${whole ? '' : ', not whole'}`,
      name,
      keysGone > 0 ? `the last with ${counted(keysGone, 'key')} that the ring no longer has` : '',
    ]),
  );
}

export const register: Register = (program, cli) => {
  const command = program
    .command('auto-backup')
    .description('back the ring up to a folder after each change')
    .addHelpText(
      'afterAll',
      examples('auto-backup on /media/backups --keep 20', 'auto-backup status', 'auto-backup off'),
    );

  command
    .command('on')
    .description("start, or change the folder; the backups open with the ring's passphrase")
    .argument('<folder>')
    .option(
      '--keep <n>',
      `how many to keep (at first, ${KEEP.usual})`,
      wholeNumber(KEEP.least, KEEP.most),
    )
    .action(async (folder, { keep }) => {
      const context = await cli.unlock();
      const ringPassphrase = await cli.ringPassphrase();
      const status = await turnOnAutoBackup(context, { folder, keep, ringPassphrase });
      cli.show(status, printStatus);
      if (status.problem) cli.fail('Automatic backups are on, but the first one failed.');
    });

  command
    .command('status')
    .description('show the folder and the backups in it')
    .action(async () => {
      cli.show(await autoBackupStatus(await cli.unlock(), { catchUp: true }), printStatus);
    });

  command
    .command('now')
    .description('make one, whether or not anything has changed')
    .action(async () => {
      const result = await backUpToFolder(await cli.unlock(), {});
      cli.show(result, ({ file }) => out.line(`Backed up the ring to ${file}.`));
    });

  command
    .command('off')
    .description('stop; the backups that were made stay')
    .action(async () => {
      const context = await cli.unlock();
      await turnOffAutoBackup(context, { ringPassphrase: await cli.ringPassphrase() });
      cli.show({ enabled: false }, () =>
        out.line('Automatic backups are off. Those that were made stay where they are.'),
      );
    });
};
