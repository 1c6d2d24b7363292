import { type CommandUnknownOpts, InvalidArgumentError } from '@commander-js/extra-typings';
import { counted } from '../../../formats/display.ts';
import { examples, repeated, wrongUsage } from '../../../terminal/arguments.ts';
import type { Invocation } from '../../../terminal/invocation.ts';
import { out } from '../../../terminal/output.ts';
import { filesNamed } from '../../../terminal/wildcards.ts';
import { takeProver } from '../build/id-tokens.ts';
import { callerFor, takePairingToken } from '../build/pairing.ts';
import type { Job } from '../build/planning.ts';
import { type SigningJob, signRelease } from '../build/release.ts';
import { buildOf } from '../build/series.ts';
import { buildLog } from './build-log.ts';

/** All that it needs of an invocation, so that it can also be a program of its own. */
type Host = Pick<Invocation, 'args' | 'signal' | 'show'>;

const UNIT_MS: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
const USUAL_WAIT = '2h';
const LONGEST_WAIT_MS = 86_400_000;

function milliseconds(text: string): number {
  const terms = /^(\d+(\.\d+)?[smhd])+$/.test(text) ? [...text.matchAll(/([\d.]+)(.)/g)] : [];
  const total = terms.reduce((sum, [, n, unit = '']) => sum + Number(n) * (UNIT_MS[unit] ?? 0), 0);
  if (total >= 1000 && total <= LONGEST_WAIT_MS) return total;
  throw new InvalidArgumentError('It must be a time from 1s to 24h, such as 90s, 20m or 1h30m.');
}

/** Commander gives what follows `--` as further operands. */
function splitOperands(
  operands: string[],
  args: string[],
): Pick<Job, 'paths' | 'rcodesignOptions'> {
  const dashes = args.indexOf('--');
  const rcodesignOptions = dashes === -1 ? [] : args.slice(dashes + 1);
  const paths = operands.slice(0, operands.length - rcodesignOptions.length);
  if (paths.length === 0) wrongUsage('Name what is to be signed before the --.');
  return { paths: paths.flatMap((path) => filesNamed(path)), rcodesignOptions };
}

async function dryRun(job: Job, cli: Host): Promise<void> {
  const { rehearseRelease } = await import('../build/dry-run.ts');
  const { facts, listing, ...plan } = await rehearseRelease(job);
  cli.show(plan, ({ title, warnings, notes, unknown }) => {
    out.line(`${title}?`, 'bold');
    for (const warning of warnings) out.warning(warning);
    out.facts(facts);
    for (const note of notes) out.line(`  ${note}`, 'dim');
    out.block(`\n${listing}`);
    out.line();
    out.line('This was a dry run, and nothing was changed. Only the signer can know:');
    for (const sentence of unknown) out.line(`  ${sentence}`);
  });
}

async function sign(job: Omit<SigningJob, 'call'>, token: string | undefined, cli: Host) {
  const call = await callerFor(token, job.report.note);
  cli.show(await signRelease({ ...job, call }), ({ files }) => {
    for (const { path, signature, signer, signatures, timestampServer } of files) {
      const stamps = timestampServer ? 'time-stamped' : 'with no time stamp';
      out.line(
        `Signed ${path}${signature ? `, in ${signature}` : ''}: ${counted(signatures, 'signature')} by ${signer}, ${stamps}.`,
        'green',
      );
    }
  });
}

export function register(program: CommandUnknownOpts, cli: Host): void {
  program
    .command('sign')
    .summary('on a build machine: have the key holder sign a release')
    .description(
      "On a build machine: have the key holder sign apps, programs, scripts, disk images and installers, for macOS and Windows, with one approval. They are signed in place, all or none. It needs no ring: the pairing comes from COUNTERSIGN_PAIRING, and rcodesign, which only Apple's formats need, from COUNTERSIGN_RCODESIGN or the path. If the pairing requires a CI identity, it fetches GitHub's token itself, and takes any other from COUNTERSIGN_ID_TOKEN.",
    )
    .usage('[options] <path...> [-- <rcodesign option>...]')
    .argument('<path...>', 'what to sign')
    .option('--entitlements <file>', 'a plist, for the outermost program of each input')
    .option(
      '--timestamp-url <url>',
      'the time-stamp server, or "none" (by default COUNTERSIGN_TIMESTAMP_URL, or else the platform\'s)',
    )
    .option(
      '--wait <time>',
      `how long to wait for the signer and the decision (default: ${USUAL_WAIT})`,
      milliseconds,
    )
    .option(
      '--identity <name>',
      "which of the pairing's certificates may sign, if several fit; repeat it for more",
      repeated,
    )
    .option('--description <text>', 'for Windows: the name that it shows for the program')
    .option('--url <url>', 'for Windows: where that name links to')
    .option('--append', 'for Windows: keep the signatures that a file has, and add one')
    .option('--detached', 'give each file of any other kind a CMS signature beside it, as FILE.p7s')
    .option(
      '--signature <file>',
      'write a detached CMS signature of the one input here, whatever its kind',
    )
    .option('--dry-run', 'show what the approver would see, with no signer, and change nothing')
    .addHelpText(
      'afterAll',
      examples(
        'sign dist/Example.app --entitlements app.plist',
        'sign dist/Example.app --dry-run',
        'sign dist/Example.exe dist/Example.msi --description Example',
        'sign dist/Example.dmg dist/SHA256SUMS --detached',
        'sign dist/tool --wait 20m -- --binary-identifier org.example.tool',
      ),
    )
    .action(async (operands, { wait, identity: identities, dryRun: isDry, ...options }) => {
      const [token, prove] = [takePairingToken(), takeProver(cli.signal)];
      const timestampUrl =
        options.timestampUrl ?? (process.env.COUNTERSIGN_TIMESTAMP_URL || undefined);
      const { entitlements, description, url, append, detached, signature } = options;
      const job = {
        ...splitOperands(operands, cli.args),
        ...{ entitlements, timestampUrl, detached, signature },
        ...{ description, url, append, signal: cli.signal, report: buildLog() },
      };
      const [waitMs, build] = [wait ?? milliseconds(USUAL_WAIT), buildOf(job.paths)];
      try {
        if (isDry) await dryRun(job, cli);
        else await sign({ ...job, waitMs, build, identities, prove }, token, cli);
      } finally {
        job.report.close();
      }
    });
}
