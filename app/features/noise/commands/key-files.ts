import { Option } from '@commander-js/extra-typings';
import { counted } from '../../../formats/display.ts';
import { outOption, type Register, wholeNumber } from '../../../terminal/arguments.ts';
import { out } from '../../../terminal/output.ts';
import { passphrasesFor, warnIfUnprotected } from '../../../terminal/passphrases.ts';
import { PROTECTION_NAMES } from '../format/key-file.ts';
import { showNoiseFile } from '../operations/details.ts';
import {
  changeNoisePassphrase,
  forgetNoisePassphrase,
  rememberNoisePassphrase,
} from '../operations/key-files.ts';

export const registerKeyFiles: Register = (noise, cli) => {
  const keyFile = noise
    .command('key-file')
    .description('write private key files, and look after their passphrases');

  const protectingCommand = (name: string) =>
    keyFile
      .command(name)
      .addOption(new Option('--algorithm <name>', 'the cipher and hash').choices(PROTECTION_NAMES))
      .option('--rounds <n>', 'the rounds of PBKDF2', wholeNumber(1, 2 ** 32 - 1))
      .option('--remember', 'keep the passphrase in the system keychain');

  protectingCommand('export')
    .description("write an identity's keys to a file")
    .argument('<identity>')
    .addOption(outOption())
    .action(async (item, { out: file, algorithm, rounds, remember }) => {
      const { exportItem } = await import('../../keys/public.ts');
      const context = await cli.unlock();
      const passphrases = await passphrasesFor(cli, file, 'the exported keys');
      const result = await exportItem(context, {
        item,
        format: 'noise-key',
        out: file,
        ...passphrases,
        options: {
          ...(algorithm && { algorithm }),
          ...(rounds && { rounds: `${rounds}` }),
          ...(remember && { remember: 'yes' }),
        },
      });
      warnIfUnprotected(passphrases.passphrase);
      cli.showWritten(file, result, `Wrote ${file}.`);
    });

  protectingCommand('passphrase')
    .description("change a file's passphrase, in place; needs no ring")
    .argument('<file>')
    .option(
      '--new-file-passphrase-file <file>',
      'read the new one from a file (or COUNTERSIGN_NEW_FILE_PASSPHRASE)',
    )
    .action(async (file, { newFilePassphraseFile, ...protection }) => {
      // The old one is checked first, so that nobody chooses a new one in vain.
      const passphrase = await cli.withFilePassphrase(file, async (passphrase) => {
        await showNoiseFile(cli.context, { file, passphrase });
        return passphrase;
      });
      const newPassphrase = await cli.newSecret({
        name: `New passphrase for ${file}`,
        option: '--new-file-passphrase-file',
        file: newFilePassphraseFile,
        variable: 'COUNTERSIGN_NEW_FILE_PASSPHRASE',
      });
      const input = { file, passphrase, newPassphrase, ...protection };
      const result = await changeNoisePassphrase(cli.context, input);
      warnIfUnprotected(newPassphrase);
      const rounds = counted(result.iterations, 'round');
      cli.showWritten(file, result, `Changed ${file}: ${result.algorithm}, ${rounds}.`);
    });

  keyFile
    .command('remember')
    .description("keep a file's passphrase in the system keychain")
    .argument('<file>')
    .action(async (file) => {
      const result = await cli.withFilePassphrase(file, (passphrase) =>
        rememberNoisePassphrase(cli.context, { file, passphrase }),
      );
      cli.show(result, ({ remembered }) =>
        out.line(remembered ? 'The keychain has its passphrase.' : 'It has no passphrase to keep.'),
      );
    });

  keyFile
    .command('forget')
    .description("take a file's passphrase out of the system keychain")
    .argument('<file>')
    .action(async (file) =>
      cli.show(await forgetNoisePassphrase(cli.context, { file }), ({ forgotten }) =>
        out.line(forgotten ? 'The keychain has forgotten it.' : 'The keychain did not have it.'),
      ),
    );
};
