import { type Register, wrongUsage } from '../../../terminal/arguments.ts';
import { dayOf, out } from '../../../terminal/output.ts';
import { isFile } from '../../../terminal/sources.ts';
import * as ndn from '../operations/index.ts';

export const registerTrust: Register = (parent, cli) => {
  const trust = parent.command('trust').description('choose the anchors that vouch for CAs');

  trust
    .command('add')
    .description('make a certificate a trust anchor, or all those in a file')
    .argument('<certificate>', 'a certificate file, a client.conf, or an item in the ring')
    .option('--prefix <name>', 'the names to trust an item for (default: those under its own)')
    .action(async (argument, { prefix }) => {
      // An NDN name reads like a path, so only a file that exists is taken for one.
      const file = isFile(argument) ? argument : undefined;
      if (file && prefix) wrongUsage('--prefix is for an item in the ring. Import the file first.');
      const context = await cli.unlock();
      const added = file
        ? await ndn.trustNdnAnchorsIn(context, { file })
        : [await ndn.trustNdnAnchor(context, { certificate: argument, prefix })];
      cli.show(added, () => {
        for (const { prefix, sha256 } of added)
          out.line(`${sha256} is now a trust anchor for names under ${prefix}.`);
      });
    });

  trust
    .command('list')
    .description('list the trust anchors')
    .action(async () =>
      cli.show(await ndn.listNdnAnchors(await cli.unlock(), {}), (anchors) =>
        out.table(
          ['ID', 'EXPIRES', 'PREFIX', 'FINGERPRINT'],
          anchors.map(({ id, notAfter, prefix, sha256 }) => [id, dayOf(notAfter), prefix, sha256]),
          'There are no NDN trust anchors. Choose one with "countersign ndn trust add".',
        ),
      ),
    );

  trust
    .command('remove')
    .description('stop trusting a certificate; it stays in the ring')
    .argument('<certificate>')
    .action(async (certificate) =>
      cli.show(await ndn.distrustNdnAnchor(await cli.unlock(), { certificate }), ({ subject }) =>
        out.line(`That certificate of ${subject} is no longer a trust anchor.`),
      ),
    );
};
