import {
  challengeNoiseSubject,
  checkNoiseProof,
  proveNoisePossession,
} from '../../../operations/noise/possession.ts';
import type { Register } from '../../arguments.ts';
import { localTime, out } from '../../output.ts';
import { inRingOption, sourceOf } from './options.ts';
import { printKeys } from './printing.ts';

export const register: Register = (noise, cli) => {
  noise
    .command('challenge')
    .description("ask a certificate's subject to prove that they hold its keys")
    .argument('<file>')
    .requiredOption('--out <file>', 'where to write it')
    .addOption(inRingOption())
    .action(async (certificate, { out: file, inRing }) => {
      const source = sourceOf(certificate, inRing);
      const made = await challengeNoiseSubject(await cli.unlock(), { source, out: file });
      cli.showWritten(
        file,
        made,
        `Wrote ${file}. Send it to ${made.label}; it is good until ${localTime(made.expiresAt)}.`,
      );
    });

  noise
    .command('prove')
    .description('answer a challenge to one of your identities')
    .argument('<challenge>')
    .requiredOption('--out <file>', 'where to write it')
    .action(async (challenge, { out: file }) => {
      const proof = await proveNoisePossession(await cli.unlock(), { file: challenge, out: file });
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
