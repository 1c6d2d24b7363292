import type { RelayCheck } from '../../../relay/client/check.ts';
import { type Register, repeated, wrongUsage } from '../../../terminal/arguments.ts';
import { dayOf, err, out } from '../../../terminal/output.ts';

/** A running relay has no use for these. */
const operations = () => import('../operations/index.ts');

function printCheck({ relay, ok, steps, warnings, motd }: RelayCheck): void {
  const width = Math.max(...steps.map(({ title }) => title.length));
  for (const step of steps)
    out.line(
      `${step.ok ? 'ok    ' : 'FAILED'}  ${step.title.padEnd(width)}  ${step.detail}`,
      step.ok ? undefined : 'red',
    );
  if (motd) out.line(`The relay says: ${motd}`);
  for (const warning of warnings) err.warning(warning);
  if (ok) out.line(`${relay} works.`, 'green');
}

export const registerNetwork: Register = (relay, cli) => {
  relay
    .command('test')
    .description('try a relay step by step, and explain a failure')
    .argument(
      '[url]',
      "the relay's address (or COUNTERSIGN_RELAY_URL, to keep an access token out of the arguments)",
    )
    .option('--with-ring', "use the ring's network settings, as signing does")
    .action(async (url = process.env.COUNTERSIGN_RELAY_URL, { withRing }) => {
      if (url === undefined) wrongUsage('Give the address of a relay.');
      const { testRelay } = await operations();
      const check = await testRelay(withRing ? await cli.unlock() : cli.context, { relay: url });
      cli.show(check, printCheck);
      if (!check.ok) cli.fail(`${check.relay} does not work. ${check.remedy}`);
    });

  relay
    .command('network')
    .description("show or change the ring's proxy and certificate authorities for relays")
    .option('--proxy <url>', 'an address, "none" or "environment"')
    .option('--proxy-user <name>', 'log in to the proxy with this name')
    .option('--proxy-password-file <file>', "the proxy's password (or COUNTERSIGN_PROXY_PASSWORD)")
    .option('--bypass <hosts>', 'names and ranges that need no proxy, as in NO_PROXY')
    .option('--trust-ca <file>', 'trust the authorities in a file; may be repeated', repeated)
    .option(
      '--forget-ca <authority>',
      'stop trusting one, by its name or fingerprint; may be repeated',
      repeated,
    )

    .action(
      async ({
        proxy,
        proxyUser: user,
        proxyPasswordFile: file,
        bypass,
        trustCa = [],
        forgetCa = [],
      }) => {
        const mode = proxy === 'none' ? 'direct' : proxy === 'environment' ? proxy : 'manual';
        if ((proxy === undefined || mode !== 'manual') && (user ?? file ?? bypass) !== undefined)
          wrongUsage('A user, a password or --bypass needs --proxy with an address.');
        if (/:[^/]*@/.test(proxy ?? ''))
          wrongUsage(
            "Other users can read arguments, so give the proxy's password with --proxy-password-file or COUNTERSIGN_PROXY_PASSWORD.",
          );

        const network = await operations();
        const context = await cli.unlock();
        if (proxy !== undefined) {
          const password = await cli.givenSecret({
            name: 'Proxy password',
            option: '--proxy-password-file',
            file,
            variable: 'COUNTERSIGN_PROXY_PASSWORD',
          });
          await network.setRelayProxy(context, { mode, proxy, user, password, bypass });
        }
        for (const authority of forgetCa)
          await network.removeRelayAuthority(context, { authority });
        for (const file of trustCa) await network.addRelayAuthority(context, { file });

        cli.show(await network.networkSettings(context, {}), ({ proxy, authorities }) => {
          out.line(`Proxy: ${proxy.summary}`);
          out.table(
            ['AUTHORITY', 'EXPIRES', 'FINGERPRINT'],
            authorities.map(({ label, notAfter, sha256 }) => [label, dayOf(notAfter), sha256]),
            'No extra certificate authorities are trusted.',
          );
        });
      },
    );
};
