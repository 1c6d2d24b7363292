import { createRing } from '../features/ring/operations/access.ts';
import { tryTestSignature } from '../features/signing/operations/trial.ts';
import { examples, type Register } from '../terminal/arguments.ts';
import { err, out } from '../terminal/output.ts';
import { hasTerminal } from '../terminal/prompts.ts';
import { throwawayRing } from '../workspace/workspace.ts';

export const register: Register = (program, cli) => {
  program
    .command('demo')
    .description('try a remote signature, with a throwaway ring and relay')
    .addHelpText('afterAll', examples('demo'))
    .action(async () => {
      err.line(
        'A pretend build machine will ask a throwaway key ring for a signature, through a relay on this computer.',
      );
      if (!hasTerminal())
        err.line('There is no terminal to ask in, so the demo approves its own request.');
      const { path, passphrase } = throwawayRing();
      const context = cli.contextFor(path, { yes: cli.options.yes || !hasTerminal() });
      try {
        await createRing(context, { passphrase });
        const result = await tryTestSignature(context, {});
        cli.show(result, ({ signer, signatureBytes }) =>
          out.line(
            `Signature verified: ${signatureBytes} bytes of CMS, signed by "${signer}".`,
            'green',
          ),
        );
      } finally {
        context.workspace.close();
      }
    });
};
