import { createInterface } from 'node:readline';
import { Option } from '@commander-js/extra-typings';
import { InvalidInput, Refused } from '../../../errors.ts';
import { countdown, counted, type Fact, grouped, roughDuration } from '../../../formats/display.ts';
import { type Register, WHEN_HELP } from '../../../terminal/arguments.ts';
import type { Invocation } from '../../../terminal/invocation.ts';
import { dayOf, err, out, timeOf } from '../../../terminal/output.ts';
import { ask, hasTerminal } from '../../../terminal/prompts.ts';
import { unlessAborted } from '../../../waiting.ts';
import type { Context } from '../../../workspace/operation.ts';
import type { AwaitedCode, NdnOutcome } from '../enrolment.ts';
import { CHALLENGES } from '../format/ca-settings.ts';
import * as ndn from '../operations/index.ts';
import { assignments, dialectOption } from './options.ts';

type Profile = Awaited<ReturnType<typeof ndn.lookUpNdnCa>>;

const connectOption = () =>
  new Option('--connect <address>', 'a forwarder, or a CA that listens: unix://, tcp:// or ws://')
    .env('NDN_CLIENT_TRANSPORT')
    .makeOptionMandatory();
const challengeOption = () =>
  new Option('--challenge <name>', 'how to prove your right to the name').choices(CHALLENGES);
const fingerprintOption = () =>
  new Option('--fingerprint <sha256>', "of the CA's certificate, to trust it from now on");
const parameterOption = () =>
  new Option(
    '--parameter <name=value>',
    'something that the CA asks for; may be repeated',
  ).argParser(assignments);

function profileFacts({
  ca,
  info,
  fingerprint,
  notAfter,
  maxValiditySeconds,
  probeParameters,
  anchor,
}: Profile): Fact[] {
  return [
    { label: 'CA', value: ca },
    ...(info ? [{ label: 'About', value: info, claimed: !anchor }] : []),
    { label: 'Fingerprint', value: fingerprint, style: 'hash' },
    { label: 'Trusted', value: anchor ? `Yes, through the anchor ${anchor}` : 'No' },
    { label: 'Expires', value: notAfter, style: 'time' },
    { label: 'Issues for', value: `up to ${roughDuration(maxValiditySeconds * 1000)}` },
    { label: 'Asks for', value: probeParameters.join(', ') || 'Nothing' },
  ];
}

/** `--yes` was given before the fingerprint was known, so it cannot confirm one. */
async function confirmFingerprint(cli: Invocation, profile: Profile): Promise<string> {
  if (!hasTerminal() || cli.options.yes) {
    throw new Refused(
      `No current trust anchor vouches for ${profile.ca}, whose fingerprint is ${profile.fingerprint}. Confirm that with its operator and pass --fingerprint, or use "countersign ndn trust add".`,
    );
  }
  err.facts(profileFacts(profile));
  await cli.confirm("Is that the fingerprint that the CA's operator gave you?");
  return profile.fingerprint;
}

/** Settles what only the CA's profile shows to be needed: a fingerprint, and answers for PROBE. */
async function prepare(
  cli: Invocation,
  ca: string,
  options: {
    connect: string;
    fingerprint?: string;
    parameter?: Record<string, string>;
    email?: string;
  },
  mustProbe: boolean,
) {
  const context = await cli.unlock();
  const place = { ca, address: options.connect };
  const profile = await ndn.lookUpNdnCa(context, place);
  const fingerprint =
    options.fingerprint ?? (profile.anchor ? undefined : await confirmFingerprint(cli, profile));
  if (!mustProbe && !options.parameter) return { ...place, fingerprint };

  const parameters: Record<string, string> = {
    ...(options.email && { email: options.email }),
    ...options.parameter,
  };
  for (const key of profile.probeParameters.filter((key) => !Object.hasOwn(parameters, key))) {
    if (!hasTerminal())
      throw new InvalidInput(`${profile.ca} asks for "${key}". Give it with --parameter.`);
    parameters[key] = await ask(`${key}: `, { signal: cli.signal });
  }
  return { ...place, fingerprint, parameters };
}

/** A code is not known in advance, so without a terminal each is a line of standard input. */
function codeReader({ signal }: Invocation): { read(): Promise<string>; close(): void } {
  if (hasTerminal()) return { read: () => ask('Code: ', { signal }), close() {} };
  const input = createInterface({ input: process.stdin });
  const lines = input[Symbol.asyncIterator]();
  return {
    async read() {
      const line = await unlessAborted(lines.next(), signal);
      if (line.done)
        throw new InvalidInput(
          'The CA wants a code. Run this in a terminal, or write the code to standard input.',
        );
      return line.value;
    },
    close: () => input.close(),
  };
}

async function finish(cli: Invocation, context: Context, first: NdnOutcome): Promise<void> {
  let outcome: NdnOutcome = first;
  if (outcome.state === 'need-code') {
    const { name, ca, email, spkiSha256 } = outcome;
    err.line(`Asked ${ca} for ${name}, with the key ${grouped(spkiSha256)}.`);
    err.line(email ? `The code will be mailed to ${email}.` : "Ask the CA's operator for the PIN.");
    const codes = codeReader(cli);
    try {
      while (outcome.state === 'need-code') {
        const { id, wasWrong, triesLeft, expiresAt }: AwaitedCode = outcome;
        const left = `${counted(triesLeft, 'try', 'tries')} and ${countdown(expiresAt - Date.now())} left.`;
        err.line(wasWrong ? `That code is wrong. ${left}` : left, wasWrong ? 'red' : 'dim');
        const code = (await codes.read()).trim();
        if (code) outcome = await ndn.enterNdnCode(context, { id, code });
      }
    } finally {
      codes.close();
    }
  }
  cli.show(outcome.certificate, ({ subject, issuer, notAfter = '', id }) =>
    out.line(`${issuer} certified ${subject} until ${timeOf(notAfter)}. Its id is ${id}.`),
  );
}

export const registerRequests: Register = (group, cli) => {
  group
    .command('request')
    .description('ask a CA for a certificate, and keep it in the ring')
    .argument('[name]', 'the name to ask for (default: the first that the CA suggests)')
    .requiredOption('--ca <name>', "the CA's name, such as /example")
    .addOption(connectOption())
    .addOption(fingerprintOption())
    .option('--key <key>', 'the key to be certified (default: a new P-256 key)')
    .addOption(challengeOption())
    .option('--email <address>', 'for the email challenge')
    .option('--credential <item>', 'the certificate to show in the possession challenge')
    .addOption(parameterOption())
    .option('--until <when>', `when it ends: ${WHEN_HELP} (default: as late as the CA allows)`)
    .addOption(dialectOption())
    .action(async (name, options) => {
      const { key, challenge, email, credential, until, dialect } = options;
      const contact = await prepare(cli, options.ca, options, name === undefined);
      const input = { ...contact, name, key, challenge, email, credential, until, dialect };
      await finish(cli, cli.context, await ndn.requestNdnCertificate(cli.context, input));
    });

  group
    .command('renew')
    .description('ask the same CA again, for the same name and key')
    .argument('<item>', 'a certificate that was obtained with "request", or its name')
    .option('--connect <address>', 'a forwarder, or a CA that listens (default: as before)')
    .addOption(fingerprintOption())
    .addOption(challengeOption())
    .action(async (certificate, { connect: address, fingerprint, challenge }) => {
      const context = await cli.unlock();
      await finish(
        cli,
        context,
        await ndn.renewNdnCertificate(context, { certificate, address, fingerprint, challenge }),
      );
    });

  group
    .command('info')
    .description("show a CA's profile, and whether it is trusted")
    .argument('<ca>', "the CA's name, such as /example")
    .addOption(connectOption())
    .action(async (ca, { connect: address }) =>
      cli.show(await ndn.lookUpNdnCa(await cli.unlock(), { ca, address }), (profile) =>
        out.facts(profileFacts(profile), ''),
      ),
    );

  group
    .command('probe')
    .description('ask a CA which names it suggests')
    .argument('<ca>', "the CA's name, such as /example")
    .addOption(connectOption())
    .addOption(fingerprintOption())
    .addOption(parameterOption())
    .action(async (ca, options) => {
      const contact = await prepare(cli, ca, options, true);
      cli.show(await ndn.probeNdnCa(cli.context, contact), ({ ca: issuer, names }) =>
        out.table(
          ['FROM', 'MAY BE LONGER BY', 'NAME'],
          names.map(({ name, longerBy }) => [issuer, String(longerBy ?? ''), name]),
        ),
      );
    });

  group
    .command('list')
    .description("list the NDN names that the ring's keys hold, and those due for renewal")
    .action(async () =>
      cli.show(await ndn.listNdnIdentities(await cli.unlock(), {}), (identities) => {
        out.table(
          ['ID', 'ISSUER', 'EXPIRES', 'RENEWAL', 'NAME'],
          identities.map(({ id, issuer, notAfter, isDue, name }) => [
            id,
            issuer,
            dayOf(notAfter),
            isDue ? 'due' : 'not due',
            name,
          ]),
          'No key has an NDN name. Ask for one with "countersign ndn request".',
        );
      }),
    );

  group
    .command('self-sign')
    .description('give a key an NDN name, with a certificate of its own making')
    .argument('<name>')
    .option('--key <key>', 'the key to be certified (default: a new P-256 key)')
    .option('--until <when>', `when it ends: ${WHEN_HELP} (default: 5y)`)
    .action(async (name, options) =>
      cli.show(
        await ndn.selfSignNdnCertificate(await cli.unlock(), { name, ...options }),
        ({ subject, id }) => out.line(`Made a certificate for ${subject}. Its id is ${id}.`),
      ),
    );
};
