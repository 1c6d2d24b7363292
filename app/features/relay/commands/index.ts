import { unwatchFile, watchFile } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import { InvalidArgumentError, Option } from '@commander-js/extra-typings';
import { toFailure } from '../../../errors.ts';
import { DEFAULT_LIMITS, type RelayLimits } from '../../../relay/limits.ts';
import type { TlsIdentity } from '../../../relay/listener.ts';
import type { LogEntry } from '../../../relay/monitor.ts';
import type { Relay } from '../../../relay/server.ts';
import {
  examples,
  optionName,
  type Register,
  repeated,
  wholeNumber,
  wrongUsage,
} from '../../../terminal/arguments.ts';
import type { Invocation } from '../../../terminal/invocation.ts';
import { err, out } from '../../../terminal/output.ts';
import { aborted } from '../../../waiting.ts';
import { registerNetwork } from './network.ts';

const MAX_UNWRITTEN_LOG_BYTES = 2 ** 20;
const CERTIFICATE_POLL_MS = 2000;
/** In milliseconds it still fits a timer. */
const MAX_SECONDS = 2_000_000;

type Log = (entry: LogEntry) => void;

function limit(text: string, earlier: Partial<RelayLimits> = {}): Partial<RelayLimits> {
  const [given, value = ''] = text.split(/=(.*)/s);
  const names = Object.keys(DEFAULT_LIMITS);
  const name = names.find((candidate) => optionName(candidate) === given);
  if (!name)
    throw new InvalidArgumentError(
      `It must be NAME=NUMBER, with one of: ${names.map(optionName).join(', ')}.`,
    );
  return {
    ...earlier,
    [name]: wholeNumber(1, name.endsWith('Seconds') ? MAX_SECONDS : 2 ** 31 - 1)(value),
  };
}

const limitsHelp = () =>
  `\nLimits, with their defaults:\n${Object.entries(DEFAULT_LIMITS)
    .map(([name, value]) => `  ${optionName(name)}=${value}`)
    .join('\n')}`;

/** A log that nobody reads, or whose reader has left, costs its own lines and nothing else. */
function logAt(level: 'info' | 'warning' | 'none'): Log {
  process.stderr.on('error', () => {});
  return (entry) => {
    const isWanted = level === 'info' || level === entry.level;
    if (isWanted && process.stderr.writableLength < MAX_UNWRITTEN_LOG_BYTES)
      err.json(entry, { compact: true });
  };
}

async function readTls(cli: Invocation, files: string[]): Promise<TlsIdentity> {
  const { readTlsIdentity } = await import('../tls-identity.ts');
  const passphrase = await cli.givenSecret(cli.fileSource('the TLS key'));
  return readTlsIdentity(cli.context.files, files, passphrase);
}

/** A renewal replaces two files, one after the other. Until they match, the old certificate stays. */
function followRenewals(cli: Invocation, files: string[], relay: Relay, log: Log): () => void {
  async function renew(): Promise<void> {
    const time = new Date().toISOString();
    try {
      relay.renew(await readTls(cli, files));
      log({ time, level: 'info', event: 'certificate-renewed' });
    } catch (error) {
      log({ time, level: 'warning', event: 'certificate-kept', cause: toFailure(error).message });
    }
  }
  for (const file of files) watchFile(file, { interval: CERTIFICATE_POLL_MS }, () => void renew());
  return () => files.forEach((file) => unwatchFile(file));
}

export const register: Register = (program, cli) => {
  const command = program.command('relay');
  registerNetwork(command, cli);
  command
    .description('run a relay for remote signing, which needs no ring, or test one')
    .option('--host <address>', 'the address to listen on', '127.0.0.1')
    .option('--port <n>', 'the port; 0 picks a free one', wholeNumber(0, 65_535), 7464)
    .option('--motd <text>', 'a message that clients show')
    .option('--tls-certificate <file>', 'serve wss:// with this certificate and its issuers')
    .option('--tls-key <file>', 'its private key, if that is in another file')
    .option('--token-file <file>', 'require this access token (or COUNTERSIGN_RELAY_TOKEN)')
    .option(
      '--trust-proxy <range>',
      "believe this reverse proxy's X-Forwarded-For; may be repeated",
      repeated,
    )
    .option('--redis <url>', 'share sessions with other relays through this Redis')
    .option('--redis-password-file <file>', "Redis's password (or COUNTERSIGN_REDIS_PASSWORD)")
    .option('--limit <name=n>', 'change a limit; may be repeated', limit)
    .option(
      '--drain <seconds>',
      'how long sessions may go on after SIGTERM',
      wholeNumber(0, 86_400),
      30,
    )
    .addOption(
      new Option('--log <level>', 'what to log on standard error')
        .choices(['info', 'warning', 'none'] as const)
        .default('info' as const),
    )
    .addHelpText('after', limitsHelp)
    .addHelpText(
      'afterAll',
      examples(
        'relay --port 7464',
        'relay --host :: --port 8443 --tls-certificate fullchain.pem --tls-key key.pem --token-file token',
        'relay test wss://relay.example.org/',
        'relay network --proxy http://proxy.example.org:3128 --trust-ca company-root.pem',
      ),
    )
    .action(async (options) => {
      const { host, port, motd, tlsCertificate, tlsKey, redis } = options;
      if (tlsKey !== undefined && tlsCertificate === undefined)
        wrongUsage('--tls-key needs --tls-certificate.');
      const tlsFiles = [tlsCertificate, tlsKey].filter((file) => file !== undefined);
      const token = await cli.givenSecret({
        name: 'Access token',
        option: '--token-file',
        file: options.tokenFile,
        variable: 'COUNTERSIGN_RELAY_TOKEN',
      });
      const password = await cli.givenSecret({
        name: 'Redis password',
        option: '--redis-password-file',
        file: options.redisPasswordFile,
        variable: 'COUNTERSIGN_REDIS_PASSWORD',
      });

      // Left to itself, V8 lets a heap grow to four times what is in use before it collects.
      setFlagsFromString('--heap-growing-percent=30');
      const log = logAt(options.log);
      const { startRelay } = await import('../../../relay/server.ts');
      const relay = await startRelay({
        host,
        port,
        motd,
        log,
        token: token?.trim(),
        tls: tlsFiles.length > 0 ? await readTls(cli, tlsFiles) : undefined,
        trustedProxies: options.trustProxy?.flatMap((list) => list.split(',')),
        redis: redis === undefined ? undefined : { url: redis, password },
        limits: options.limit,
      });
      if (cli.options.json) out.json({ url: relay.url }, { compact: true });
      else out.line(`Listening on ${relay.url}`);

      const stopFollowing = followRenewals(cli, tlsFiles, relay, log);
      await aborted(cli.signal);
      stopFollowing();
      await relay.drain(options.drain);
    });
};
