import * as z from 'zod';
import { importWarnings } from '../../../workspace/lost-uses.ts';
import {
  FILE,
  KEY_PASSPHRASES,
  LABEL,
  operation,
  PASSPHRASE,
} from '../../../workspace/operation.ts';
import { readContents } from '../../../workspace/reading.ts';
import { prepareDocuments, store } from '../../../workspace/storage.ts';

export const importFile = operation(
  {
    file: FILE,
    passphrase: PASSPHRASE.optional(),
    keyPassphrases: KEY_PASSPHRASES,
    label: LABEL.optional(),
    exportable: z.boolean().default(true),
  },
  async (context, { file, passphrase, keyPassphrases, ...options }) => {
    const name = context.files.nameOf(file);
    context.progress(`Reading ${name}…`);
    const contents = await readContents(context, file, passphrase, keyPassphrases);
    const prepared = await prepareDocuments(context, contents.documents);
    context.signal.throwIfAborted();
    const warnings = importWarnings(context.workspace.ring, contents.documents);
    return {
      ...store(context.workspace, contents, (what) => `Import ${what} from ${name}`, {
        ...options,
        prepared,
      }),
      skipped: contents.skipped,
      skippedKeys: contents.skippedKeys,
      warnings: [...contents.warnings, ...warnings],
    };
  },
);
