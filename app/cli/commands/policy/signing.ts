// The `keynote` commands that use the ring.
import type { CommandUnknownOpts } from '@commander-js/extra-typings';
import type { InputOf } from '../../../operations/index.ts';
import type { Invocation } from '../../invocation.ts';
import { out } from '../../output.ts';
import { formOf, withForm } from './form-options.ts';

/** Queries and verification need none of this, and start sooner without it. */
const operations = () => import('../../../operations/policy/index.ts');

export function registerSigning(keynote: CommandUnknownOpts, cli: Invocation): void {
  const signing = (name: string, description: string) =>
    keynote
      .command(name)
      .description(description)
      .requiredOption('--signer <key>', 'the RSA key that signs')
      .option('--algorithm <name>', 'such as sig-rsa-sha512-hex (default: SHA-256, in base64)')
      .option('--label <label>', 'what to call it in the ring')
      .option('--out <file>', 'also write it to a file');

  async function sign(input: InputOf<'signKeynoteCredential'>): Promise<void> {
    const signed = await (await operations()).signKeynoteCredential(await cli.unlock(), input);
    cli.showWritten(
      input.out ?? '',
      signed,
      `Signed "${signed.label}" (${signed.id}). It counts in a key ring once "countersign policy accept" accepts it there.`,
    );
  }

  signing('sign', 'sign the assertion in a file; the Authorizer may be left out')
    .argument('<file>')
    .action(async (file, options) => {
      const { exact } = await (await operations()).readPolicyFile(cli.context, { file });
      await sign({ ...options, text: exact });
    });

  withForm(signing('delegate', 'write and sign a credential that passes on a right')).action(
    (options) => sign({ ...options, form: formOf(options) }),
  );

  keynote
    .command('principal')
    .description('print how KeyNote names a key or certificate of the ring')
    .argument('<item>')
    .action(async (item) => {
      const result = await (await operations()).keynotePrincipal(await cli.unlock(), { item });
      cli.show(result, ({ principal }) => out.line(principal));
    });
}
