// The `keynote` commands that use the ring.
import { describeProblem } from '../../../formats/keynote/source.ts';
import type { Register } from '../../../terminal/arguments.ts';
import { err, out } from '../../../terminal/output.ts';
import type { InputOf } from '../../../workspace/operation.ts';
import type { previewKeynoteCredential, signKeynoteCredential } from '../operations/index.ts';
import { formOf, withForm } from './form-options.ts';

/** Queries and verification need none of this, and start sooner without it. */
const operations = () => import('../operations/index.ts');

export const registerSigning: Register = (keynote, cli) => {
  const signing = (name: string, description: string) =>
    keynote
      .command(name)
      .description(description)
      .requiredOption('--signer <key>', 'the RSA key that signs')
      .option('--algorithm <name>', 'such as sig-rsa-sha512-hex (default: SHA-256, in base64)')
      .option('--label <label>', 'what to call it in the ring')
      .option('--out <file>', 'also write it here')
      .option('--dry-run', 'show the text that would be signed, and stop');

  async function preview(input: InputOf<typeof previewKeynoteCredential>): Promise<void> {
    const { previewKeynoteCredential } = await operations();
    const { text, problems, warnings } = await previewKeynoteCredential(await cli.unlock(), input);
    for (const problem of problems) cli.fail(describeProblem(problem));
    for (const warning of warnings) err.warning(warning);
    cli.show({ text: text.exact, problems, warnings }, () => out.block(text.exact));
  }

  async function sign(
    input: InputOf<typeof signKeynoteCredential> & { dryRun?: true },
  ): Promise<void> {
    if (input.dryRun) return preview(input);
    const signed = await (await operations()).signKeynoteCredential(await cli.unlock(), input);
    cli.showWritten(
      input.out,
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
};
