import * as z from 'zod';
import { InvalidInput, PassphraseNeeded } from '../../../errors.ts';
import { Opener } from '../../../formats/opener.ts';
import type { Key } from '../../../keyring/keys.ts';
import type { Exporter } from '../../../workspace/file-support.ts';
import { findItemPreferring, isKey, type Item, matchingItems } from '../../../workspace/lookup.ts';
import { type Context, FILE, ITEM, operation, PASSPHRASE } from '../../../workspace/operation.ts';
import { allExporters } from '../../../workspace/reading.ts';

const CHOICE = { item: ITEM, format: z.string() };

async function choose(
  { workspace: { ring } }: Context,
  reference: string,
  format: string,
): Promise<{ item: Item; exporter: Exporter }> {
  const all = await allExporters();
  const named = all.filter((exporter) => exporter.format === format);
  const formats = (exporters: Exporter[]) =>
    [...new Set(exporters.map((exporter) => exporter.format))].join(', ');
  if (named.length === 0)
    throw new InvalidInput(
      `There is no format "${format}". Choose from: ${formats(all)}.`,
      'format',
    );

  // A key and its certificates often share a label, and then the key speaks for them all.
  const fits = (item: Item) => named.some((exporter) => exporter.fits(ring, item));
  const keyFits = matchingItems(ring, reference).some((item) => isKey(item) && fits(item));
  const item = findItemPreferring(
    ring,
    reference,
    (candidate) => fits(candidate) && isKey(candidate) === keyFits,
  );

  const exporter = named.find((candidate) => candidate.fits(ring, item));
  if (exporter) return { item, exporter };
  throw new InvalidInput(
    `"${item.label}" cannot be exported as ${format}. It can be as: ${formats(all.filter((other) => other.fits(ring, item)))}.`,
    'format',
  );
}

function warningsOf(exporter: Exporter, passphrase = ''): string[] {
  const warning = exporter.warning?.(passphrase);
  return warning ? [warning] : [];
}

/** Whether this export would hold a private key, and so needs passphrases, and what speaks against this one. */
export const planExport = operation(
  { ...CHOICE, passphrase: PASSPHRASE.optional() },
  async (context, { item, format, passphrase }) => {
    const { exporter } = await choose(context, item, format);
    return { secret: exporter.secret, warnings: warningsOf(exporter, passphrase) };
  },
);

export const exportItem = operation(
  {
    ...CHOICE,
    out: FILE,
    options: z.record(z.string(), z.string()).default({}),
    ringPassphrase: PASSPHRASE.optional(),
    /** For the new file. Empty leaves the key unprotected. */
    passphrase: PASSPHRASE.optional(),
  },
  async (context, { item: reference, format, out, options, ringPassphrase, passphrase }) => {
    const {
      workspace: { ring, gate },
      files,
      signal,
    } = context;
    const { item, exporter } = await choose(context, reference, format);
    const { secret } = exporter;
    files.checkWritable(out);
    if (secret && (ringPassphrase === undefined || passphrase === undefined)) {
      throw new PassphraseNeeded(
        "Exporting a private key needs the key ring's passphrase, and one for the new file.",
      );
    }

    const confirmation = secret ? await ring.confirmPassphrase(ringPassphrase ?? '') : undefined;
    const opened: Uint8Array[] = [];
    async function openKey({ spkiSha256 }: Key): Promise<Uint8Array> {
      if (!confirmation) throw new Error(`The ${format} exporter is not marked as secret.`);
      const pkcs8 = await gate.exportKey({
        key: spkiSha256,
        format: passphrase ? format : `${format}, unprotected`,
        confirmation,
        signal,
      });
      opened.push(pkcs8);
      context.progress('Encrypting the key…');
      return pkcs8;
    }

    try {
      const content = await exporter.write({
        ring,
        item,
        opener: new Opener(undefined, signal),
        passphrase: passphrase ?? '',
        options,
        openKey,
      });
      await files.write(out, content, { secret });
    } finally {
      for (const pkcs8 of opened) pkcs8.fill(0);
    }
    return {
      id: item.id,
      format,
      file: files.nameOf(out),
      secret,
      encrypted: secret && passphrase !== '',
      warnings: warningsOf(exporter, passphrase),
    };
  },
);
