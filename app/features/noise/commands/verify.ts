import { counted } from '../../../formats/display.ts';
import type { Register } from '../../../terminal/arguments.ts';
import { err, out } from '../../../terminal/output.ts';
import { SOURCE_HELP, sourceOf } from '../../../terminal/sources.ts';
import { showNoiseFile, verifyNoiseCertificate } from '../operations/details.ts';
import { printSignature } from './printing.ts';

export const registerVerifying: Register = (noise, cli) => {
  noise
    .command('show')
    .description('describe a certificate, a chain or a private key file; needs no ring')
    .argument('<file>')
    .action(async (file) => {
      const shown = await cli.withFilePassphrase(file, (passphrase) =>
        showNoiseFile(cli.context, { file, passphrase }),
      );
      for (const skipped of shown.skipped ?? []) err.warning(`Not shown: ${skipped}`);
      cli.show(shown, ({ identities, protection }) => {
        for (const [index, { label, facts, signatures }] of identities.entries()) {
          if (index > 0) out.line();
          out.line(`${label} (Noise ${protection ? 'private key file' : 'certificate'})`, 'bold');
          const last = protection
            ? {
                label: 'Protection',
                value: `${protection.algorithm}, ${counted(protection.iterations, 'round')}`,
              }
            : { label: 'Signatures', value: `${signatures || 'None'}` };
          out.facts([...facts, last]);
        }
      });
    });

  noise
    .command('verify')
    .description('check every signature; needs no ring, unless you ask about trust')
    .argument('<certificate>', SOURCE_HELP)
    .option('--trust', 'succeed only if a signature in force leads to a key that you trust')
    .action(async (argument, { trust }) => {
      const source = sourceOf(argument);
      const usesRing = trust || 'item' in source;
      const result = await verifyNoiseCertificate(usesRing ? await cli.unlock() : cli.context, {
        source,
      });
      const { identities, signatures, trusted } = result;
      cli.show(result, () => {
        for (const [index, { label }] of identities.entries()) {
          out.line(label, 'bold');
          const own = signatures.filter(({ certificate }) => certificate === index);
          for (const report of own) printSignature(out, report, usesRing ? label : undefined);
          if (own.length === 0) out.line('  No signatures.');
        }
      });

      const faulty = signatures.filter(({ state }) => state !== 'current').length;
      if (signatures.length === 0) cli.fail('Nobody has signed this certificate.');
      else if (trust && !trusted) cli.fail('No signature in force leads to a key that you trust.');
      else if (!trust && faulty > 0)
        cli.fail(`${faulty} of ${counted(signatures.length, 'signature')} did not pass.`);
      else if (!usesRing && !cli.options.json)
        err.line('Anyone can sign. Add --trust to see whether you trust a signer.', 'dim');
    });
};
