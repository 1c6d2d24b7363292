import { Refused } from '../../../errors.ts';
import { counted } from '../../../formats/display.ts';
import { type Register, repeated } from '../../../terminal/arguments.ts';
import type { Invocation } from '../../../terminal/invocation.ts';
import { err, out, type Printer } from '../../../terminal/output.ts';
import { agrees, hasTerminal } from '../../../terminal/prompts.ts';
import {
  mergeNoiseSignatures,
  removeNoiseSignatures,
  reviewNoiseSignatures,
} from '../operations/signatures.ts';
import type { SignatureReport } from '../report.ts';
import { printSignature } from './printing.ts';

function printReview(printer: Printer, report: SignatureReport, subject: string): void {
  printSignature(printer, report, subject);
  for (const { message } of report.watermarks)
    printer.line(`    Possible watermark: ${message}`, 'yellow');
}

async function accepts(cli: Invocation): Promise<boolean> {
  if (cli.options.yes) return true;
  if (!hasTerminal()) {
    throw new Refused(
      'There is no terminal to ask in. Name the signatures with --accept, or pass --yes to take all that verify.',
    );
  }
  return agrees('Accept this signature?', cli.signal);
}

export const registerReceiving: Register = (noise, cli) => {
  noise
    .command('review')
    .description('show the new signatures on a certificate that came back, and possible watermarks')
    .argument('<file>')
    .action(async (file) =>
      cli.show(await reviewNoiseSignatures(await cli.unlock(), { file }), (review) => {
        out.line(`${review.label}: ${counted(review.signatures.length, 'new signature')}`, 'bold');
        for (const report of review.signatures) printReview(out, report, review.label);
      }),
    );

  noise
    .command('merge')
    .description('review the new signatures on your certificate, and add those that you accept')
    .argument('<file>')
    .option(
      '--accept <signature>',
      "take this one, by its id or its signer's fingerprint; may be repeated",
      repeated,
    )
    .action(async (file, { accept: named }) => {
      const context = await cli.unlock();
      const accept = named ?? [];
      const review = named ? undefined : await reviewNoiseSignatures(context, { file });
      for (const report of review?.signatures ?? []) {
        printReview(err, report, review?.label ?? '');
        if (!report.valid) cli.fail(`The signature ${report.id} does not verify, and is left out.`);
        else if (await accepts(cli)) accept.push(report.id);
      }
      cli.show(await mergeNoiseSignatures(context, { file, accept }), ({ added, label }) =>
        out.line(`Added ${counted(added, 'signature')} to "${label}".`),
      );
    });

  noise
    .command('remove-signature')
    .description('take signatures off a certificate in the ring')
    .argument('<item>')
    .argument('<signatures...>', "each an id or a signer's fingerprint")
    .action(async (item, signatures) => {
      const context = await cli.unlock();
      await cli.confirm('Remove these signatures? Only their signers can make them again.');
      cli.show(await removeNoiseSignatures(context, { item, signatures }), ({ removed, label }) =>
        out.line(`Removed ${counted(removed, 'signature')} from "${label}".`),
      );
    });
};
