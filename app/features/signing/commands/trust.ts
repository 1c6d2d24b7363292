import type { Register } from '../../../terminal/arguments.ts';
import { out } from '../../../terminal/output.ts';
import * as remote from '../operations/index.ts';
import { RELAY_HELP } from './instructions.ts';

export const registerTrust: Register = (parent, cli) => {
  const trust = parent
    .command('trust')
    .description('choose the relays that a join string may name without a question');

  trust
    .command('add')
    .description('trust a relay')
    .argument('<url>', RELAY_HELP)
    .action(async (relay) =>
      cli.show(await remote.trustRelay(await cli.unlock(), { relay }), ({ name }) =>
        out.line(`You now trust the relay ${name}.`),
      ),
    );

  trust
    .command('list')
    .description('list the relays that you trust')
    .action(async () => {
      // A whole address may hold an access token, so only its origin is shown.
      const relays = (await remote.listRelays(await cli.unlock(), {}))
        .filter(({ source }) => source === 'trusted')
        .map(({ name }) => ({ name }));
      cli.show(relays, () =>
        out.table(
          ['RELAY'],
          relays.map(({ name }) => [name]),
          'You trust no relay. Add one with "countersign remote trust add".',
        ),
      );
    });

  trust
    .command('remove')
    .description('stop trusting a relay')
    .argument('<url>', RELAY_HELP)
    .action(async (relay) =>
      cli.show(await remote.distrustRelay(await cli.unlock(), { relay }), ({ name }) =>
        out.line(`You no longer trust the relay ${name}.`),
      ),
    );
};
