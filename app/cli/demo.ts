import { tryTestSignature } from '../features/releases/operations/trial.ts';
import { createRing } from '../features/ring/operations/access.ts';
import { examples, type Register } from '../terminal/arguments.ts';
import { err, out } from '../terminal/output.ts';
import { hasTerminal } from '../terminal/prompts.ts';
import { throwawayRing } from '../workspace/workspace.ts';

export const register: Register = (program, cli) => {
  program
    .command('demo')
    .description('see a release arrive and approve it, with a throwaway ring and relay')
    .addHelpText('afterAll', examples('demo'))
    .action(async () => {
      err.line(
        'A pretend build machine will bring a new version of an app to a throwaway key ring, through a relay on this computer.',
      );
      if (!hasTerminal())
        err.line('There is no terminal to ask in, so the demo approves its own request.');
      const { path, passphrase } = throwawayRing();
      const context = cli.contextFor(path, { yes: cli.options.yes || !hasTerminal() });
      try {
        await createRing(context, { passphrase });
        const result = await tryTestSignature(context, {});
        cli.show(result, ({ signer, title, signatures }) => {
          out.line(
            `Signature verified: ${title} has its ${signatures} signatures by "${signer}", from one approval.`,
            'green',
          );
          out.line('A real build does the same with: countersign sign dist/Example.app');
        });
      } finally {
        context.workspace.close();
      }
    });
};
