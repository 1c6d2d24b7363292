import { Option } from '@commander-js/extra-typings';
import {
  distrustNoiseSigner,
  listNoiseTrust,
  previewNoiseSigner,
  trustNoiseSigner,
} from '../../../operations/noise/trust.ts';
import { type Register, repeated } from '../../arguments.ts';
import { out } from '../../output.ts';
import { inRingOption, sourceOf } from './options.ts';

export const register: Register = (noise, cli) => {
  const trust = noise.command('trust').description('choose whose signatures count');

  trust
    .command('add')
    .description("trust a certificate's signing key, or change how far")
    .argument('<file>')
    .option('--role <role>', 'trust it only for this role; may be repeated', repeated)
    .option('--introducer', 'let the keys that it signs vouch for others too')
    .option('--name <name>', 'your name for this signer')
    .option('--fingerprint <text>', 'what they gave you another way')
    .addOption(inRingOption())
    .addOption(
      new Option('--public-key', 'the argument is an Ed25519 key in hex, and not a file').conflicts(
        'inRing',
      ),
    )
    .action(async (argument, { role: roles, introducer, fingerprint, ...options }) => {
      const context = await cli.unlock();
      const signer = options.publicKey
        ? { publicKey: argument }
        : sourceOf(argument, options.inRing);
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
        if (signers.length === 0)
          return out.line(
            'You trust only your own identities. Add one with "countersign noise trust add".',
          );
        out.table(
          ['NAME', 'FINGERPRINT', 'SCOPE'],
          signers.map(({ name, fingerprint, scope }) => [name, fingerprint, scope]),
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
