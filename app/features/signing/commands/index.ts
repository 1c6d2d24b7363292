import { Option } from '@commander-js/extra-typings';
import { InvalidInput } from '../../../errors.ts';
import { countdown, counted } from '../../../formats/display.ts';
import {
  examples,
  outOption,
  type Register,
  wholeNumber,
  wrongUsage,
} from '../../../terminal/arguments.ts';
import { fromEnvironment, type Invocation } from '../../../terminal/invocation.ts';
import { err, out } from '../../../terminal/output.ts';
import type { Context } from '../../../workspace/operation.ts';
import * as remote from '../operations/index.ts';
import { printInstructions, RELAY_HELP } from './instructions.ts';
import { registerTrust } from './trust.ts';

const OPTIONS_FOR: Record<string, string> = {
  key: '--key',
  relay: '--relay',
  pairing: '--pairing or --secret-env',
};

function nameTheOption(error: unknown): never {
  const option = error instanceof InvalidInput && error.field && OPTIONS_FOR[error.field];
  throw option ? new InvalidInput(`${error.message} Use ${option}.`) : error;
}

/** Prints what the relay says and when the initiator arrives, each once. */
function follow(context: Context, id: string): () => void {
  const said = new Set<string>();
  const sayOnce = (topic: string, text: string) => {
    if (!said.has(topic)) err.line(text);
    said.add(topic);
  };
  async function look(): Promise<void> {
    const session = (await remote.listSessions(context, {})).find(
      (candidate) => candidate.id === id,
    );
    if (session?.motd) sayOnce('motd', `The relay says: ${session.motd}`);
    if (session?.state !== 'active') return;
    sayOnce(
      'joined',
      `Joined. The session has ${countdown((session.expiresAt ?? 0) - Date.now())} left.`,
    );
  }
  return context.workspace.subscribe((topic) => topic === 'services' && void look());
}

async function sign(
  cli: Invocation,
  join: string,
  options: { key?: string; relay?: string; pairing?: string; secretEnv?: string },
): Promise<void> {
  const { key, relay, pairing, secretEnv } = options;
  const secret = secretEnv === undefined ? undefined : fromEnvironment(secretEnv);
  const context = await cli.unlock();
  const { offer } = await remote.openJoinString(
    context,
    join === '-' ? { file: join, key } : { join, key },
  );

  const choices = { offer, key, relay, pairing, secret };
  const preview = await remote.previewSession(context, choices).catch(nameTheOption);
  for (const warning of preview.warnings) err.warning(warning);
  if (preview.relayNeedsConfirming)
    await cli.confirm(
      `The join string names the relay ${preview.relay}, which you do not trust yet. Connect to it?`,
    );
  err.line(`Joining through ${preview.relay} as "${preview.identity}"…`);

  const { id } = await remote.joinSession(context, { ...choices, confirmRelay: 'once' });
  const { startedAt, expiresAt, ...session } = await remote
    .awaitSession(context, { id })
    .finally(follow(context, id));
  cli.show({ ...session, startedAt: new Date(startedAt).toISOString() }, ({ signatures }) =>
    out.line(`The session finished with ${counted(signatures, 'signature')}.`),
  );
}

/** The join string goes alone on the first line of standard output, for a script to read. */
function announce(context: Context): () => void {
  const announced = new Set<string>();
  async function look(): Promise<void> {
    for (const { joinString, motd, expiresAt } of await remote.listWaitingRequests(context, {})) {
      if (announced.has(joinString)) continue;
      announced.add(joinString);
      out.line(joinString);
      if (motd) err.line(`The relay says: ${motd}`);
      err.line(
        `Give that join string to the key holder. It is good for ${countdown(expiresAt - Date.now())}.`,
      );
    }
  }
  return context.workspace.subscribe(() => void look());
}

export const register: Register = (program, cli) => {
  const group = program
    .command('remote')
    .description('sign for a build machine, or ask for a signature')
    .addHelpText(
      'afterAll',
      examples(
        'remote sign "$JOIN_STRING" --pairing release-ci',
        'remote request app.zip --out app.zip.p7s --relay wss://relay.example.org/ --certificate signer.pem',
      ),
    );

  group
    .command('sign')
    .description('join a session as the signer, and decide on each request')
    .argument('<join>', 'the join string, or text that holds it; "-" is standard input')
    .option('--key <key>', 'the key that signs, unless the join string or the pairing names it')
    .option('--relay <url>', 'the relay, unless the join string or the pairing names it')
    .addOption(
      new Option('--pairing <name>', 'the pairing that the build machine uses').conflicts(
        'secretEnv',
      ),
    )
    .option('--secret-env <variable>', 'the environment variable that holds the shared secret')
    .action((join, options) => sign(cli, join, options));

  group
    .command('request')
    .description('ask a key holder for a detached CMS signature of a file; needs no ring')
    .argument('<file>')
    .addOption(outOption())
    .requiredOption('--relay <url>', RELAY_HELP)
    .addOption(
      new Option('--certificate <file>', "the signer's RSA certificate or public key").conflicts(
        'secretEnv',
      ),
    )
    .option('--secret-env <variable>', 'the environment variable that holds the shared secret')
    .option('--ttl <seconds>', 'how long the session may last (default: 600)', wholeNumber(1, 7200))
    .action(async (file, { out: target, relay, certificate, secretEnv, ttl }) => {
      if (certificate === undefined && secretEnv === undefined)
        wrongUsage('Give either --certificate or --secret-env.');
      const secret = secretEnv === undefined ? undefined : fromEnvironment(secretEnv);
      const stop = announce(cli.context);
      const result = await remote
        .requestSignature(cli.context, {
          file,
          out: target,
          relay,
          certificate,
          secret,
          seconds: ttl,
        })
        .finally(stop);
      cli.showWritten(target, result, `Wrote ${target}, signed by ${result.signer}.`);
    });

  group
    .command('instructions')
    .description('print the rcodesign command that asks for an RSA key with no shared secret')
    .requiredOption('--key <key>', 'the RSA key that is to sign')
    .requiredOption('--relay <url>', RELAY_HELP)
    .action(async (options) =>
      cli.show(await remote.publicKeyInstructions(await cli.unlock(), options), printInstructions),
    );

  registerTrust(group, cli);
};
