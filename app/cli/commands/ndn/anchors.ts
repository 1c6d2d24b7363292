import * as ndn from '../../../operations/ndn/index.ts';
import type { Register } from '../../arguments.ts';
import { localTime, out } from '../../output.ts';

export const registerAnchors: Register = (program, cli) => {
  const group = program.command('anchor').description('choose the certificates that vouch for CAs');

  const add = group
    .command('add')
    .description('trust a certificate of the ring, or those in a file')
    .argument('[item]')
    .option('--file <file>', 'a certificate file or a client.conf')
    .option('--prefix <name>', 'the names to trust the item for (default: those under its own)')
    .action(async (certificate, { file, prefix }): Promise<void> => {
      if ((certificate === undefined) === (file === undefined) || (file && prefix))
        add.error('error: give either an item, with or without --prefix, or --file');
      const context = await cli.unlock();
      const added = certificate
        ? [await ndn.trustNdnAnchor(context, { certificate, prefix })]
        : await ndn.trustNdnAnchorsIn(context, { file: file ?? '' });
      cli.show(added, () => {
        for (const { prefix, sha256 } of added)
          out.line(`Trusting ${sha256} for names under ${prefix}.`);
      });
    });

  group
    .command('list')
    .description('list the trust anchors')
    .action(async () =>
      cli.show(await ndn.listNdnAnchors(await cli.unlock(), {}), (anchors) => {
        if (anchors.length === 0)
          return out.line(
            'There are no NDN trust anchors. Choose one with "countersign ndn anchor add".',
          );
        out.table(
          ['PREFIX', 'EXPIRES', 'FINGERPRINT'],
          anchors.map(({ prefix, notAfter = '', sha256 }) => [prefix, localTime(notAfter), sha256]),
        );
      }),
    );

  group
    .command('remove')
    .description('stop trusting a certificate; it stays in the ring')
    .argument('<item>')
    .action(async (certificate) =>
      cli.show(await ndn.distrustNdnAnchor(await cli.unlock(), { certificate }), ({ subject }) =>
        out.line(`That certificate of ${subject} is no longer a trust anchor.`),
      ),
    );
};
