import { InvalidInput } from '../../../errors.ts';
import type { Register } from '../../../terminal/arguments.ts';
import { dayOf, out } from '../../../terminal/output.ts';
import { isFile } from '../../../terminal/sources.ts';
import { listX509Anchors, setX509Anchor } from '../operations/trust.ts';

export const registerTrust: Register = (x509, cli) => {
  const trust = x509.command('trust').description('choose the anchors that a chain must lead to');

  async function set(item: string, trusted: boolean): Promise<void> {
    if (isFile(item))
      throw new InvalidInput(
        `${item} is a file. Import it, and then give the certificate's id or label.`,
      );
    cli.show(await setX509Anchor(await cli.unlock(), { item, trusted }), ({ label }) =>
      out.line(`"${label}" is ${trusted ? 'now' : 'no longer'} a trust anchor.`),
    );
  }

  trust
    .command('add')
    .description('make a certificate a trust anchor')
    .argument('<certificate>', 'an item in the ring; import a file first')
    .action((item) => set(item, true));

  trust
    .command('list')
    .description('list the trust anchors')
    .action(async () =>
      cli.show(await listX509Anchors(await cli.unlock(), {}), (anchors) =>
        out.table(
          ['ID', 'EXPIRES', 'LABEL'],
          anchors.map(({ id, notAfter, label }) => [id, dayOf(notAfter), label]),
          'There are no X.509 trust anchors. Choose one with "countersign x509 trust add".',
        ),
      ),
    );

  trust
    .command('remove')
    .description('stop trusting a certificate; it stays in the ring')
    .argument('<certificate>')
    .action((item) => set(item, false));
};
