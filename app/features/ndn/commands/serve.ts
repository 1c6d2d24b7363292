import { Option } from '@commander-js/extra-typings';
import { grouped } from '../../../formats/display.ts';
import type { Register } from '../../../terminal/arguments.ts';
import type { Invocation } from '../../../terminal/invocation.ts';
import { err, out } from '../../../terminal/output.ts';
import { hasTerminal } from '../../../terminal/prompts.ts';
import * as ndn from '../operations/index.ts';
import type { ApplicationView } from '../protocol/application.ts';
import { CA_HELP } from './options.ts';

function sentenceFor({
  state,
  name,
  pin,
  email,
  spkiSha256,
  reason,
}: ApplicationView): string | undefined {
  if (pin) return `PIN ${pin} for ${name}, key ${grouped(spkiSha256.slice(0, 16))}`;
  if (state === 'approved' && email) return `Mailing a code for ${name} to ${email}.`;
  if (state === 'issued') return `Issued a certificate for ${name}.`;
  return state === 'ended' ? `The request for ${name} ended. ${reason}` : undefined;
}

/** Prints each turn in a request's course once, and when the forwarder goes and comes back. */
function follow({ context, options }: Invocation, name: string): () => void {
  let said = new Map<string, string | undefined>();
  let lastProblem: string | undefined;

  async function look(): Promise<void> {
    const ca = (await ndn.listNdnCas(context, {})).find((candidate) => candidate.name === name);
    if (!ca?.address) return;
    if (ca.problem !== lastProblem)
      err.line(ca.problem ? `${ca.problem} Trying again…` : 'Connected again.');
    lastProblem = ca.problem;

    for (const request of ca.requests) {
      const sentence = sentenceFor(request);
      if (!sentence || said.get(request.id) === sentence) continue;
      const expiresAt = new Date(request.expiresAt).toISOString();
      if (options.json) out.json({ ...request, expiresAt }, { compact: true });
      else out.line(sentence);
    }
    said = new Map(ca.requests.map((request) => [request.id, sentenceFor(request)]));
  }
  return context.workspace.subscribe(
    (topic) => topic === 'services' && context.workspace.isUnlocked && void look(),
  );
}

export const registerServe: Register = (group, cli) => {
  group
    .command('serve')
    .description('run a CA until interrupted, and decide on each request')
    .argument('[ca]', CA_HELP)
    .addOption(
      new Option(
        '--listen <address>',
        'take connections directly (default: as last time, at first tcp://127.0.0.1:6363)',
      ).conflicts('connect'),
    )
    .option('--connect <address>', 'register with a forwarder: unix://, tcp:// or ws://')
    .action(async (ca, { listen, connect }) => {
      const context = await cli.unlock();
      const address = listen ?? connect;
      const transport =
        address === undefined
          ? undefined
          : ({ mode: listen ? 'listen' : 'forwarder', address } as const);
      const started = await ndn.startNdnCa(context, { ca, transport });
      const stopFollowing = follow(cli, started.name);

      if (cli.options.json) out.json(started, { compact: true });
      else
        out.block(
          `Serving ${started.name} at ${started.address}\nFingerprint ${started.fingerprint}`,
        );
      if (cli.options.yes)
        err.warning(
          'With --yes, whoever passes a challenge gets a certificate, unless the request carries a warning or the policy forbids it.',
        );
      else if (!hasTerminal())
        err.warning(
          'There is no terminal to ask in, so only what the policy allows will be issued.',
        );
      await ndn.awaitNdnCa(context, { ca: started.name }).finally(stopFollowing);
    });
};
