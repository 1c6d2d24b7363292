import { examples, type Register } from '../../../terminal/arguments.ts';
import { out } from '../../../terminal/output.ts';
import { findPairing } from '../../../workspace/lookup.ts';
import {
  createPairing,
  listPairings,
  removePairing,
  revealPairing,
} from '../operations/pairings.ts';
import { printInstructions, RELAY_HELP } from './instructions.ts';

export const register: Register = (program, cli) => {
  const pairing = program
    .command('pairing')
    .description('name a build machine, and share a secret with it')
    .addHelpText(
      'afterAll',
      examples('pairing create release-ci --key "Release key" --relay wss://relay.example.org/'),
    );

  pairing
    .command('create')
    .description('make a secret, and print how the build machine uses it')
    .argument('<name>')
    .requiredOption('--key <key>', 'the one key that it may ask for')
    .requiredOption('--relay <url>', RELAY_HELP)
    .action(async (name, options) =>
      cli.show(await createPairing(await cli.unlock(), { name, ...options }), printInstructions),
    );

  pairing
    .command('list')
    .description('list the pairings, without their secrets')
    .action(async () =>
      cli.show(await listPairings(await cli.unlock(), {}), (pairings) => {
        out.table(
          ['NAME', 'KEY', 'RELAY'],
          pairings.map(({ name, keyLabel, relay }) => [name, keyLabel, relay]),
          'There are no pairings. Make one with "countersign pairing create".',
        );
      }),
    );

  pairing
    .command('show')
    .description("print a pairing's secret and instructions again")
    .argument('<name>')
    .action(async (name) =>
      cli.show(
        await revealPairing(await cli.unlock(), {
          name,
          ringPassphrase: await cli.ringPassphrase(),
        }),
        printInstructions,
      ),
    );

  pairing
    .command('remove')
    .description('forget a pairing and its secret')
    .argument('<name>')
    .action(async (name) => {
      const context = await cli.unlock();
      const pairing = findPairing(context.workspace.ring, name);
      await cli.confirm(
        `Remove the pairing "${pairing.name}"? Its build machine will no longer be able to ask.`,
      );
      cli.show(await removePairing(context, { name }), () =>
        out.line(`Removed the pairing "${name}".`),
      );
    });
};
