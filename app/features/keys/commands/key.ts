import { Option } from '@commander-js/extra-typings';
import { USES } from '../../../gate/use-table.ts';
import { examples, type Register, someOf } from '../../../terminal/arguments.ts';
import { generateCommand, printGenerated } from '../../../terminal/items.ts';
import { out } from '../../../terminal/output.ts';
import { findKey, refuseGuess } from '../../../workspace/lookup.ts';
import {
  clearCompromised,
  generateKey,
  keyUses,
  markCompromised,
  markUnexportable,
  setKeyUses,
} from '../operations/keys.ts';

export const register: Register = (program, cli) => {
  const key = program
    .command('key')
    .description('make keys, and limit what they may do')
    .addHelpText(
      'afterAll',
      examples(
        'key generate --type rsa3072 --label "Release key"',
        'key uses "Release key" --only x509-request,checkpoint',
      ),
    );

  generateCommand(key)
    .description('make a new key in the ring')

    .option('--non-exportable', 'never let it be exported, except inside a backup')
    .action(async ({ type, label, nonExportable }) => {
      const row = await generateKey(await cli.unlock(), {
        type,
        label,
        exportable: !nonExportable,
      });
      cli.show(row, printGenerated);
    });

  key
    .command('uses')
    .description('show or narrow what a key may be used for')
    .argument('<key>')
    .addOption(
      new Option('--only <list>', 'allow these alone, with commas between')
        .choices([...USES.keys()])
        .argParser(someOf([...USES.keys()]))
        .conflicts(['all', 'none']),
    )
    .addOption(new Option('--all', 'allow all that fit the key').conflicts('none'))
    .option('--none', 'allow nothing')
    .action(async (reference, { only, all, none }) => {
      const context = await cli.unlock();
      if (only || all || none)
        await setKeyUses(context, { key: reference, uses: none ? [] : only });
      cli.show(await keyUses(context, { key: reference }), (uses) =>
        out.table(
          ['USE', 'ALLOWED', 'MEANING'],
          uses.map(({ use, name, allowed, misfit }) => [
            use,
            allowed ? 'yes' : 'no',
            misfit ? `${name}: ${misfit}` : name,
          ]),
        ),
      );
    });

  key
    .command('non-exportable')
    .description('never let a key be exported again, except inside a backup')
    .argument('<key>')
    .action(async (reference) => {
      const context = await cli.unlock();
      refuseGuess(context.workspace.ring, reference);
      const { id, label } = findKey(context.workspace.ring, reference);
      await cli.confirm(`Mark the key "${label}" as non-exportable? This cannot be undone.`);
      cli.show(await markUnexportable(context, { key: id }), () =>
        out.line(`"${label}" can no longer be exported.`),
      );
    });

  key
    .command('compromised')
    .description('block every use of a key')
    .argument('<key>')
    .option('--undo', 'it was a false alarm')
    .action(async (reference, { undo }) => {
      const context = await cli.unlock();
      const row = undo
        ? await clearCompromised(context, {
            key: reference,
            ringPassphrase: await cli.ringPassphrase(),
          })
        : await markCompromised(context, { key: reference });
      cli.show(row, ({ label }) =>
        out.line(
          undo
            ? `"${label}" can be used again.`
            : `"${label}" is blocked. Ask the issuers of its certificates to revoke them.`,
        ),
      );
    });
};
