import { counted } from '../../../formats/display.ts';
import { examples, onOrOff, type Register, wholeNumber } from '../../../terminal/arguments.ts';
import { err, out } from '../../../terminal/output.ts';
import {
  changePassphrase,
  checkNoRing,
  createRing,
  forgetKeychain,
  lockSettings,
  rememberInKeychain,
  ringStatus,
  setLockSettings,
} from '../operations/access.ts';
import { checkRing, mendRing } from '../operations/doctor.ts';

export const register: Register = (program, cli) => {
  program
    .command('init')
    .description('create a key ring')
    .addHelpText(
      'afterAll',
      examples('init', 'init --ring team.db --passphrase-file passphrase.txt'),
    )
    .action(async () => {
      await checkNoRing(cli.context, {});
      const result = await createRing(cli.context, {
        passphrase: await cli.newSecret(cli.ringSource),
      });
      for (const warning of result.warnings) err.warning(warning);
      await cli.warnOfDisplacement();
      cli.show(result, ({ path }) =>
        out.line(
          `Created the key ring ${path}. Its passphrase cannot be recovered, so keep it safe.`,
        ),
      );
    });

  program
    .command('passphrase')
    .description("change the ring's passphrase, and the key that seals it")
    .option(
      '--new-passphrase-file <file>',
      'read the new one from a file (or COUNTERSIGN_NEW_PASSPHRASE)',
    )
    .addHelpText('afterAll', examples('passphrase'))
    .action(async ({ newPassphraseFile: file }) => {
      const context = await cli.unlock();
      const ringPassphrase = await cli.ringPassphrase();
      const passphrase = await cli.newSecret({
        name: 'New passphrase',
        option: '--new-passphrase-file',
        file,
        variable: 'COUNTERSIGN_NEW_PASSPHRASE',
      });
      const result = await changePassphrase(context, {
        ringPassphrase,
        passphrase,
        renewKeychain: cli.options.keychain,
      });
      if (result.keychainDropped)
        err.warning(
          'The system keychain no longer unlocks this ring. "countersign keychain remember" sets that up again.',
        );
      cli.show(result, () =>
        out.line('Changed the passphrase. Backups keep the passphrases that they were made with.'),
      );
    });

  const keychain = program
    .command('keychain')
    .description('let the system keychain unlock the ring')
    .addHelpText('afterAll', examples('keychain remember', 'list --keychain', 'keychain forget'));
  keychain
    .command('status')
    .description('say whether the keychain can unlock the ring')
    .action(async () => {
      const { usesKeychain } = await ringStatus(cli.context, {});
      cli.show({ usesKeychain }, () =>
        out.line(
          `This ring is ${usesKeychain ? '' : 'not '}set up to unlock from the system keychain.`,
        ),
      );
    });
  keychain
    .command('remember')
    .description('let the keychain unlock the ring, for commands that are given --keychain')
    .action(async () => {
      const { warning } = await rememberInKeychain(await cli.unlock(), {
        ringPassphrase: await cli.ringPassphrase(),
      });
      if (warning) err.warning(warning);
      cli.show({ usesKeychain: true }, () =>
        out.line('The system keychain can now unlock this ring. Pass --keychain to use it.'),
      );
    });
  keychain
    .command('forget')
    .description('go back to the passphrase alone')
    .action(async () => {
      const { entryRemoved } = await forgetKeychain(await cli.unlock(), {});
      if (!entryRemoved)
        err.warning(
          'The keychain could not be reached. Its entry stays, but no longer opens this ring.',
        );
      cli.show({ usesKeychain: false, entryRemoved }, () =>
        out.line('Only the passphrase unlocks this ring now.'),
      );
    });

  program
    .command('locking')
    .description('show or set when the desktop app locks by itself')
    .option('--idle-minutes <n>', 'after this long unused; 0 means never', wholeNumber(0, 1440))
    .option('--on-screen-lock <on|off>', 'when the screen locks', onOrOff)
    .option('--on-sleep <on|off>', 'when the computer sleeps', onOrOff)
    .addHelpText('afterAll', examples('locking --idle-minutes 5'))
    .action(async (changes) => {
      const context = await cli.unlock();
      const settings =
        Object.keys(changes).length > 0
          ? await setLockSettings(context, changes)
          : await lockSettings(context, {});
      cli.show(settings, ({ idleMinutes, onScreenLock, onSleep }) =>
        out.facts(
          [
            {
              label: 'When idle',
              value: idleMinutes > 0 ? `after ${counted(idleMinutes, 'minute')}` : 'never',
            },
            { label: 'On screen lock', value: onScreenLock ? 'on' : 'off' },
            { label: 'On sleep', value: onSleep ? 'on' : 'off' },
          ],
          '',
        ),
      );
    });

  program
    .command('doctor')
    .description('check the file, every record and the audit log')
    .option(
      '--repair',
      'recover what it can, set aside what is unreadable, and accept the rest as it is; nothing is deleted',
    )
    .addHelpText('afterAll', examples('doctor'))
    .action(async ({ repair }) => {
      const context = await cli.unlock({ listsProblems: true });
      const mended = repair
        ? await mendRing(context, { ringPassphrase: await cli.ringPassphrase() })
        : { recovered: [], setAside: [] };
      const result = { ...mended, ...(await checkRing(context, {})) };
      cli.show(result, ({ records, auditEntries, problems, warnings, recovered }) => {
        for (const id of recovered)
          out.line(
            `Recovered the key ${id}. Check its allowed uses with "countersign key uses".`,
            'green',
          );
        for (const kind of result.setAside)
          out.line(
            `Set aside a damaged ${kind}. Check that you have all that you need of its kind.`,
          );
        for (const { message, remedy } of problems) out.line(`${message} ${remedy}`, 'red');
        for (const warning of warnings) cli.warnOnce(warning);
        out.line(
          result.argon2 === 'native'
            ? 'Argon2 runs as native code.'
            : 'Argon2 runs as WebAssembly, which unlocks more slowly, because its native code cannot be loaded.',
        );
        const checked = `Checked ${counted(records, 'record')} and ${counted(auditEntries, 'audit entry', 'audit entries')}`;
        out.line(
          `${checked}: ${problems.length > 0 ? counted(problems.length, 'problem') : 'all is well'}.`,
        );
      });
      if (!result.healthy) cli.fail('The key ring has problems. Each is listed with its remedy.');
    });
};
