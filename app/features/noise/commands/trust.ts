import { type Register, repeated } from '../../../terminal/arguments.ts';
import { out } from '../../../terminal/output.ts';
import { SOURCE_HELP, sourceOf } from '../../../terminal/sources.ts';
import {
  distrustNoiseSigner,
  listNoiseTrust,
  previewNoiseSigner,
  trustNoiseSigner,
} from '../operations/trust.ts';

export const registerTrust: Register = (noise, cli) => {
  const trust = noise.command('trust').description('choose whose signatures count');

  trust
    .command('add')
    .description("trust a certificate's signing key, or change how far")
    .argument('<certificate>', SOURCE_HELP)
    .option('--role <role>', 'trust it only for this role; may be repeated', repeated)
    .option('--introducer', 'let the keys that it signs vouch for others too')
    .option('--name <name>', 'your name for this signer')
    .option('--fingerprint <text>', 'a fingerprint that they gave you another way')
    .option('--public-key', 'the argument is an Ed25519 key in hex, and not a certificate')
    .action(async (argument, { role: roles, introducer, fingerprint, ...options }) => {
      const context = await cli.unlock();
      const signer = options.publicKey ? { publicKey: argument } : sourceOf(argument);
      const found = await previewNoiseSigner(context, { signer, fingerprint });
      const name = options.name ?? found.name;
      // What is trusted is the key that was shown, whatever happens to the file meanwhile.
      const input = { signer: { publicKey: found.publicKey }, name, roles, introducer };
      if (name) await cli.confirm(`Trust the key ${found.fingerprint} as "${name}"?`);
      cli.show(await trustNoiseSigner(context, input), ({ scope }) =>
        out.line(`${name}: ${scope}.`),
      );
    });

  trust
    .command('list')
    .description('list the signers that you trust')
    .action(async () =>
      cli.show(await listNoiseTrust(await cli.unlock(), {}), (signers) => {
        out.table(
          ['NAME', 'FINGERPRINT', 'SCOPE'],
          signers.map(({ name, fingerprint, scope }) => [name, fingerprint, scope]),
          'You trust only your own identities. Add one with "countersign noise trust add".',
        );
      }),
    );

  trust
    .command('remove')
    .description('stop trusting a signer')
    .argument('<signer>', 'a name or a fingerprint')
    .action(async (signer) =>
      cli.show(await distrustNoiseSigner(await cli.unlock(), { signer }), ({ name }) =>
        out.line(`You no longer trust "${name}".`),
      ),
    );
};
