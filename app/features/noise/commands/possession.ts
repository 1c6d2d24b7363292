import { outOption, type Register } from '../../../terminal/arguments.ts';
import { out, timeOf } from '../../../terminal/output.ts';
import { SOURCE_HELP, sourceOf } from '../../../terminal/sources.ts';
import {
  challengeNoiseSubject,
  checkNoiseProof,
  proveNoisePossession,
} from '../operations/possession.ts';
import { printKeys } from './printing.ts';

export const registerPossession: Register = (noise, cli) => {
  noise
    .command('challenge')
    .description("ask a certificate's subject to prove that they hold its keys")
    .argument('<certificate>', SOURCE_HELP)
    .addOption(outOption())
    .action(async (certificate, { out: file }) => {
      const source = sourceOf(certificate);
      const made = await challengeNoiseSubject(await cli.unlock(), {
        source,
        out: file,
      });
      cli.showWritten(
        file,
        made,
        `Wrote ${file}. Send it to ${made.label}; it is good until ${timeOf(made.expiresAt)}.`,
      );
    });

  noise
    .command('prove')
    .description('answer a challenge to one of your identities')
    .argument('<challenge>')
    .addOption(outOption())
    .action(async (challenge, { out: file }) => {
      const proof = await proveNoisePossession(await cli.unlock(), {
        file: challenge,
        out: file,
      });
      cli.showWritten(file, proof, `Wrote ${file}. Send it back to the signer.`);
    });

  noise
    .command('check-proof')
    .description('check the answer to your challenge; your next signature on that subject uses it')
    .argument('<proof>')
    .action(async (file) =>
      cli.show(await checkNoiseProof(await cli.unlock(), { file }), ({ label, keys }) => {
        out.line(label, 'bold');
        printKeys(out, keys);
      }),
    );
};
