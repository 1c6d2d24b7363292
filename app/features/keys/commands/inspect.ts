import { DOCUMENT_FORMATS } from '../../../formats/documents.ts';
import { examples, type Register } from '../../../terminal/arguments.ts';
import { err, out } from '../../../terminal/output.ts';
import { inspectFile } from '../operations/inspect.ts';

export const register: Register = (program, cli) => {
  program
    .command('inspect')
    .description('describe a file; needs no ring')
    .argument('<file>')
    .addHelpText('afterAll', examples('inspect identity.p12', 'inspect certificate.pem --json'))
    .action(async (file) => {
      const result = await cli.withKeyPassphrases(file, (passphrases) =>
        inspectFile(cli.context, { file, ...passphrases }),
      );
      for (const skipped of result.skipped)
        err.warning(
          result.skippedKeys.includes(skipped)
            ? `A private key cannot be imported, so keep this file. ${skipped}`
            : `Skipped: ${skipped}`,
        );
      for (const warning of result.warnings) err.warning(warning);

      cli.show(result, ({ format, keys, certificates, documents, facts, advice }) => {
        out.line(`Format: ${format}`);
        out.facts(facts);
        if (advice) out.line(advice);
        for (const { label, typeName, spkiSha256 } of keys) {
          out.line();
          out.line(label ? `Private key: ${label}` : 'Private key', 'bold');
          out.facts([
            { label: 'Key type', value: typeName },
            { label: 'Key fingerprint', value: spkiSha256, style: 'hash' },
          ]);
        }
        for (const document of [...certificates, ...documents]) {
          const { noun } = DOCUMENT_FORMATS[document.format];
          out.line();
          out.line(`${noun.charAt(0).toUpperCase()}${noun.slice(1)}: ${document.subject}`, 'bold');
          out.facts([
            ...document.facts,
            { label: 'Fingerprint', value: document.sha256, style: 'hash' },
          ]);
        }
      });
    });
};
